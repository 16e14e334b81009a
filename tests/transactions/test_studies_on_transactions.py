"""Each study, run straight on a simulated book whose truth is known."""

import pytest

from lossbook.estimators.reserve import simulated_claims


@pytest.fixture(scope="module")
def book(new_project):
    lossbook = new_project()
    lossbook("simulate transactions --name b --claims 30000 --segments 2 --inflation 6%")
    return lossbook


def test_the_simulated_book_settles_and_its_records_begin_in_time(book):
    assert book.value("select sum(case_change)::double from prep.transaction where dataset = 'b-truth'") == 0
    assert {"records_begin_late", "unfinished_period"}.isdisjoint(book.column("select code from meta.load_note"))


def test_the_reserve_is_near_what_was_paid_later(book):
    book("reserve b --total --model mack --premium-from b-premium --no-report")

    later = book.value(
        "select sum(paid)::double from prep.transaction where dataset = 'b-truth' and year(transaction_date) > 2010"
    )
    (fit,) = book.sql("from latest.reserve_total where job = 'reserve-b'")
    assert abs(fit["reserve"] - later) < 2 * fit["std_error"] < 0.2 * later
    assert fit["loss_ratio"] == pytest.approx(simulated_claims.LOSS_RATIO, rel=0.1)


def test_a_cut_is_stored_once_and_is_among_the_runs_inputs(book):
    for _ in range(2):
        book("reserve b --by injury --as-of 2008 --model chain-ladder --job injuries --no-report")

    inputs = book.column(
        "select load.dataset || ' ' || version from latest.run join meta.run_input using (run_id) "
        "join meta.load using (load_id) where job = 'injuries' order by load_id"
    )
    assert inputs == ["b 1", "b (triangle, as of 2008, for each injury) 1"]
    assert book.column("select segment from latest.segment where job = 'injuries' order by 1") == sorted(
        simulated_claims.INJURIES
    )


def test_severity_finds_the_factor_for_representation(book):
    book("severity b --total --cost incurred --factor injury --factor represented --model gamma-glm --no-report")

    factor = book.value("select exp(estimate) from latest.coefficient where term like 'represented%yes'")
    assert factor == pytest.approx(simulated_claims.REPRESENTED_FACTOR, rel=0.04)


def test_series_hold_whole_quarters_and_count_each_claim_once(book):
    book("derive series b --name s --total --as-of 2010-11-30 --premium-from b-premium")

    sums = book.sql(
        "select series, sum(value) as total, max(period) as last from prep.series_point where dataset = 's' group by 1"
    )
    (ledger,) = book.sql(
        "select sum(paid)::double as paid, count(distinct claim_id) as claim_count from prep.transaction "
        "where dataset = 'b' and paid > 0 and transaction_date < '2010-10-01'"
    )
    assert {row["series"]: row["total"] for row in sums} == pytest.approx(ledger | {"exposure": 585_000})
    assert {row["last"] for row in sums} == {"2010Q3"}


def test_trend_finds_the_inflation(book):
    book("trend b --total --series severity --observed-from 2005 --model exponential --points 20 --no-report")

    assert book.value("select annual_trend from latest.trend_indication") == pytest.approx(0.06, abs=0.015)


def test_hindsight_finds_that_case_reserves_leave_out_unreported_claims(book):
    assert "--premium-from" in book.fails("bias b")
    assert "--premium-from" in book.fails("trend b --series frequency")
    book("bias b --lines book --premium-from b-premium --model hindsight --no-report")

    betas = book.column("select beta from latest.bias_beta where year between 2003 and 2006")
    assert len(betas) == 4
    assert all(1.03 < beta < 1.3 for beta in betas)


@pytest.mark.parametrize("injuries", [["minor"], ["minor", "severe"]])
def test_claims_chosen_by_a_column_that_the_premium_lacks_get_their_books_premium(book, injuries):
    where = " ".join(f"--where injury={injury}" for injury in injuries)

    book(f"reserve b {where} --by book --premium-from b-premium --model cape-cod --job chosen --no-report")

    used = book.sql(
        "select segment, sum(premium) as premium, sum(latest_paid) as paid from latest.triangle_origin where job = "
        "'chosen' group by 1 order by 1"
    )
    premium = book.column(
        "select sum(value) from prep.series_point where dataset = 'b-premium' and series = 'premium' group by "
        "segment order by segment"
    )
    paid = book.column(
        f"select sum(paid)::double from prep.transaction where dataset = 'b' and texts['injury'] in {injuries} group "
        "by segment order by segment"
    )
    assert [row["premium"] for row in used] == pytest.approx(premium)
    assert [row["paid"] for row in used] == pytest.approx(paid)
    assert "'minor'" in book.fails("reserve b --where injury=minr --by book --premium-from b-premium")


def test_options_for_transactions_are_refused_on_other_data(book):
    book("simulate triangle --name toy")

    assert "--cap" in book.fails("reserve toy --cap 5")

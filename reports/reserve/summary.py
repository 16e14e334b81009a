"""The reserve in words and figures."""

from collections import Counter, defaultdict
from dataclasses import replace

from ...warehouse.database import Row
from ..formats import Format, Money, amounts, day, plural
from ..models import the_model
from ..names import in_words
from ..run import ReportedRun
from ..segments import ROWS_IN_SUMMARY
from ..tables import Column, Summary, Table, bound_columns, tabulate
from .choices import describe_choices
from .inflation import describe_inflation
from .methods import comparable_totals, method_title
from .position import describe_position, origin_position, position_of, position_rows, position_table, summed_by

# A warning leads a report on many segments only if those that it touches hold this share of the reserve.
_MATERIAL = 0.05


def summarise(run: ReportedRun) -> Summary:
    figures = summarise_figures(run)
    return replace(figures, details=[*figures.details, *describe_choices(run)])


def summarise_figures(run: ReportedRun) -> Summary:
    totals = headline_totals(run)
    if len(run.segments) > 1:
        summary = _summarise_segments(run, totals)
    else:
        (total,) = totals
        headline, *details = describe(run, total)
        origins = position_rows(run, total["segment"]) if _has_several_measures(run) else []
        table = origin_position(run, origins, money_of(run), is_brief=True) if origins else origin_table(run, total)
        summary = Summary(headline, details, table)
    return replace(summary, headline=" ".join([summary.headline, *describe_limits(run)]))


def _has_several_measures(run: ReportedRun) -> bool:
    return any("." in model for model in run.reserve_models)


def describe_limits(run: ReportedRun) -> list[str]:
    """A headline is quoted alone, so it must say if it is not the whole book's, or not the selection."""
    limits = [f"{run.money.words(run.cap)} a claim"] if run.cap is not None else []
    limits += [" and ".join(run.conditions)] if run.conditions else []
    limited = [f"This is limited to {', and to '.join(limits)}."] if limits else []
    return [*limited, *_describe_refused_selection(run)]


def _describe_refused_selection(run: ReportedRun) -> list[str]:
    refused = {note["segment"] for note in run.rows("note", model="selection", level="refused")}
    count = len(refused & {segment for segment, _ in run.headline_models})
    place = f" in {plural(count, 'segment')}" if len(run.segments) > 1 else ""
    return [f"The selection has no result{place}, and is not applied."] if count else []


def leading_warnings(run: ReportedRun) -> list[Row]:
    """Those on the data and on each segment's headline, the largest segment's first.

    Among hundreds of segments every sort turns up, and those that touch little money are left to the segments.
    """
    warnings, reserves = headline_warnings(run), {row["segment"]: abs(row["reserve"]) for row in headline_totals(run)}
    touched: dict[str, dict[str, float]] = defaultdict(dict)
    for note in warnings:
        if note["segment"] in reserves:
            touched[note["code"]][note["segment"]] = reserves[note["segment"]]
    least = _MATERIAL * sum(reserves.values())
    immaterial = {code for code, group in touched.items() if sum(group.values()) < least}
    kept = [note for note in warnings if note["level"] == "refused" or note["code"] not in immaterial]
    return sorted(kept, key=lambda note: -reserves.get(note["segment"], 0))


def headline_warnings(run: ReportedRun) -> list[Row]:
    """The warnings on the data and on each segment's headline. Those on other models stand with the models."""
    answered = {segment for segment, _ in run.headline_models}
    first_choices = ("selection", run.options.model[0])
    return [
        note
        for note in run.cautions
        if note["model"] is None
        or (note["segment"], note["model"]) in run.headline_models
        or (note["level"] == "refused" and (note["model"] in first_choices or note["segment"] not in answered))
    ]


def _summarise_segments(run: ReportedRun, totals: list[Row]) -> Summary:
    money = money_of(run)
    sums = {row["model"]: row for row in comparable_sums(run)}
    if not sums:
        return _summarise_apart(run, totals)
    whole = sums.pop("headline")
    summed, count = totals[: whole["segment_count"]], len(run.segments)
    dates = {row["valuation_date"] for row in summed}
    when = f" at {day(dates.pop())}" if len(dates) == 1 else ", at their own valuation dates,"
    everything = "both" if count == 2 else f"all {count:,}"
    which = everything if len(summed) == count else f"{len(summed):,} of the {count:,}"
    headline = (
        f"{_subject(totals[0]).replace('reserve', 'reserves', 1)} of {which} segments{when} add up to "
        f"{money.words(whole['reserve'])}{_range(whole, money)}."
    )
    models = Counter(row["model"] for row in summed)
    sources = [
        the_model(m, "reserve") + (f" in {plural(n, 'segment')}" if len(models) > 1 else "")
        for m, n in models.most_common()
    ]
    details = [f"They come from {' and '.join(sources)}.", *_describe_sum(run, whole, totals)]
    positions = summed_by(run, "segment", (row["segment"] for row in summed)) if _has_several_measures(run) else []
    details[1:1] = [
        *_describe_ibnr(summed, money),
        *describe_position(position_of(positions), money),
        *describe_unexpired(run, summed, money),
    ]
    if others := [row for model, row in sums.items() if models[model] < len(summed) and model != "selection"]:
        details.append(_beside(run, others, money, len(summed)))
    largest = summed[:ROWS_IN_SUMMARY]
    columns = [Column("title", "Segment"), *reserve_columns(totals[0], amounts(row["reserve"] for row in largest))]
    # The largest few would not add up to the sum.
    is_whole = len(largest) == len(summed)
    total = {name: sum(row[name] for row in summed) for name in ("latest_amount", "ultimate")} | whole
    caption = f"{'Reserve by segment' if is_whole else 'The largest reserves'}, in {money.caption}"
    table = tabulate(caption, columns, largest, total | {"title": "Total"} if is_whole else None)
    if positions:
        rows = [row | {"title": run.name_of(row["segment"])} for row in positions]
        if others := rows[ROWS_IN_SUMMARY:]:
            rows[ROWS_IN_SUMMARY:] = [{**(position_of(others) or {}), "title": plural(len(others), "other")}]
        table = position_table("Summary by segment", Column("title", "Segment"), rows, money, is_brief=True)
    return Summary(headline, [*details, _describe_tail(summed, money), *describe_inflation(run, money)], table)


def comparable_sums(run: ReportedRun) -> list[Row]:
    """The sums over segments, with those of models on the other measure of losses restated as in comparable_totals."""
    sums = run.rows("reserve_sum")
    if not _has_several_measures(run):
        return sums
    shifts: dict[str, list[float]] = defaultdict(list)
    totals = [total for segment in run.segments for total in comparable_totals(run, segment)]
    left_out = {(total["segment"], total["model"]) for total in _noted(run, totals, "implausible_reserve")}
    for total in totals:
        if (total["segment"], total["model"]) not in left_out:
            shifts[total["model"]].append(total["shift"])
    restated = []
    for row in sums:
        if "." not in row["model"]:
            restated.append(row)
        elif len(group := shifts[row["model"]]) == row["segment_count"]:
            moved = {name: row[name] + sum(group) for name in ("reserve", "lower", "upper") if row[name] is not None}
            restated.append(row | moved | {"discounted_reserve": None})
    return restated


def _summarise_apart(run: ReportedRun, totals: list[Row]) -> Summary:
    """Of segments that overlap, such as gross and net, and so have no sum."""
    money, largest = money_of(run), totals[:ROWS_IN_SUMMARY]
    figures = "; ".join(f"{row['title']} {money.words(row['reserve'])}" for row in largest[:4])
    headline = f"{_subject(totals[0])} by segment is: {figures}{'; and others' if len(totals) > 4 else ''}."
    columns = [Column("title", "Segment"), *reserve_columns(totals[0], amounts(row["reserve"] for row in largest))]
    reasons = [note["message"] for note in run.notes if note["code"] == "segments_not_added"]
    return Summary(headline, reasons, tabulate(f"Reserve by segment, in {money.caption}", columns, largest))


def _describe_sum(run: ReportedRun, whole: Row, totals: list[Row]) -> list[str]:
    words, sentences = money_of(run).words, []
    if whole["std_error"]:
        sentences.append(f"The range assumes a correlation of {whole['correlation']:.4g} between any two segments.")
        borrowed = dict.fromkeys(note["message"] for note in run.rows("note", code="selection_range"))
        if len(borrowed) > 1:
            sentences.append("Each selection takes the range of one of its models; the notes say which.")
        else:
            sentences += borrowed
        if whole["segments_without_error"]:
            sentences.append(
                f"It allows nothing for {plural(whole['segments_without_error'], 'segment')} with no range."
            )
    if whole["discounted_reserve"] is not None:
        sentences.append(f"Discounted, the sum is {words(whole['discounted_reserve'])}.")
    if implausible := _noted(run, totals, "implausible_reserve"):
        sentences.append(
            f"The sum {'leaves out' if whole['segments_left_out'] else 'includes'} "
            f"{plural(len(implausible), 'segment')} whose forecast, {words(sum(r['reserve'] for r in implausible))} in "
            "all, is out of all proportion to premium or payments. Do not book those figures."
        )
    if missing := len(run.segments) - len(totals):
        sentences.append(f"No reserve could be estimated for {plural(missing, 'segment')}; notes say why.")
    if noisy := _noted(run, totals[: whole["segment_count"]], "large_mean_correction"):
        sentences.append(
            f"Of the sum, {words(sum(row['reserve'] for row in noisy))} comes from {plural(len(noisy), 'segment')} so "
            "noisy that the mean is over 25% above the median forecast."
        )
    return sentences


def _noted(run: ReportedRun, totals: list[Row], code: str) -> list[Row]:
    noted = {(note["segment"], note["model"]) for note in run.notes if note["code"] == code}
    return [row for row in totals if (row["segment"], row["model"]) in noted]


def headline_totals(run: ReportedRun) -> list[Row]:
    """Each segment's answer, largest first, with the implausible ones last."""
    totals = run.rows("reserve_total", "reserve desc, segment", is_headline=True)
    implausible = {row["segment"] for row in _noted(run, totals, "implausible_reserve")}
    titled = (row | {"title": run.name_of(row["segment"])} for row in totals)
    return sorted(titled, key=lambda row: row["segment"] in implausible)


def money_of(run: ReportedRun) -> Money:
    return Money() if run.options.measure.endswith("count") else run.money


def headline_of(run: ReportedRun, total: Row) -> str:
    money = money_of(run)
    return (
        f"{_subject(total)} at {day(total['valuation_date'])} is {money.words(total['reserve'])}{_range(total, money)}."
    )


def describe(run: ReportedRun, total: Row) -> list[str]:
    """One segment's answer, the main sentence first."""
    money = money_of(run)
    words = money.words
    sentences = [
        headline_of(run, total),
        f"With {money.known(total['latest_amount'])} {total['measure'].replace('_', ' ')} to date, "
        f"{the_model(total['model'], 'reserve')} puts the ultimate at {words(total['ultimate'])}"
        + (f", a loss ratio of {total['loss_ratio']:.1%}." if total["loss_ratio"] is not None else "."),
    ]
    sentences += _describe_ibnr([total], money)
    if _has_several_measures(run):
        sentences += describe_position(position_of(position_rows(run, total["segment"])), money)
    sentences += describe_unexpired(run, [total], money)
    sentences += [note["message"] for note in run.rows("note", segment=total["segment"], code="selection_range")]
    if others := comparable_totals(run, total["segment"])[1:]:
        sentences.append(_beside(run, others, money))
    gaps = run.rows("note", segment=total["segment"], code="far_from_chain_ladder", level="info")
    sentences += [note["message"] for note in gaps]
    if total["discounted_reserve"] is not None:
        sentences.append(f"Discounted, the reserve is {words(total['discounted_reserve'])}.")
    return [*sentences, _describe_tail([total], money), *_describe_trend(run, total)]


def _describe_tail(totals: list[Row], money: Money) -> str:
    tails = [total["tail_reserve"] for total in totals if total["tail_reserve"]]
    if not tails:
        return "There is no tail: nothing beyond the triangle's last age is counted."
    place = f", in {len(tails):,} of the segments" if len(tails) < len(totals) else ""
    if any(total["model"] == "selection" for total in totals):
        # Its cash flows follow the paid pattern, whichever measure gave the ultimate.
        return f"Of the reserve, {money.words(sum(tails))} falls due after the triangle's last age{place}."
    return f"The reserve includes a tail of {money.words(sum(tails))}{place}."


def _describe_trend(run: ReportedRun, total: Row) -> list[str]:
    if len(run.segments) == 1 and (assumed := describe_inflation(run, money_of(run))):
        return assumed
    if (trend := run.statistics(total["segment"], total["model"]).get("future_trend")) is not None:
        return [f"The future calendar trend is {trend:+.1%} a year."]
    if total["model"] == "selection":
        return ["Each model's view of past inflation continues."]
    return ["Past inflation is taken to continue."]


def _describe_ibnr(totals: list[Row], money: Money) -> list[str]:
    if not totals or totals[0]["measure"] != "incurred":
        return []
    unpaid = [total["unpaid"] for total in totals]
    in_all = "" if None in unpaid else f" With them, {money.words(sum(unpaid))} is unpaid."
    return [f"This is IBNR only: it comes on top of the reserves already in the incurred amounts.{in_all}"]


def describe_unexpired(run: ReportedRun, totals: list[Row], money: Money) -> list[str]:
    if not (unexpired := sum(total["unexpired_reserve"] for total in totals)):
        return []
    return [
        f"Only claims that have occurred are counted. The rest of the newest {run.origin_word} is expected to cost "
        f"{money.words(unexpired)} more."
    ]


def _range(row: Row, money: Money) -> str:
    return (
        f", with a 90% range of {money.words(row['lower'])} to {money.words(row['upper'])}" if row["std_error"] else ""
    )


def _beside(run: ReportedRun, others: list[Row], money: Money, segment_count: int | None = None) -> str:
    figures = [
        f"{method_title(run, row['model'])} {money.words(row['reserve'])}"
        + (f" for {plural(row['segment_count'], 'segment')}" if row.get("segment_count") != segment_count else "")
        for row in others
    ]
    is_unpaid = _has_several_measures(run) and run.options.measure == "paid"
    return f"{'Unpaid by method' if is_unpaid else 'By model'}: {'; '.join(figures)}."


def _subject(total: Row) -> str:
    measure = total["measure"]
    return "The reserve" + ("" if measure == "paid" else f" on {measure.replace('_', ' ')}")


def reserve_columns(total: Row, amount: Format) -> list[Column]:
    return [
        Column("latest_amount", f"{in_words(total['measure'])} to date", amount),
        Column("ultimate", "Ultimate", amount),
        *range_columns("Reserve", amount),
    ]


def range_columns(title: str, amount: Format) -> list[Column]:
    return [
        Column("reserve", title, amount),
        Column("std_error", "Standard error", amount),
        *bound_columns(amount),
    ]


def origin_table(run: ReportedRun, total: Row) -> Table:
    origins = run.of_segment("reserve_by_origin", total["segment"], "origin_start, rowid")
    rows = [row for row in origins if row["model"] == total["model"]]
    amount = amounts(row["reserve"] for row in rows)
    columns = [run.origin_column, *reserve_columns(total, amount)]
    if total["tail_reserve"]:
        columns.append(Column("tail_reserve", "Of which tail", amount))
    columns.append(Column("discounted_reserve", "Discounted", amount))
    caption = f"Reserve by {run.origin_word}, in {money_of(run).caption}"
    return tabulate(caption, columns, rows, {**total, "origin": "Total"})

"""Close all of Schedule P at 1996 and 1997, and count the flags: python benchmarks/review.py"""

from tempfile import TemporaryDirectory

from measure import SCHEDULE_P, lossbook

# A forecast of nothing, with no error, says nothing about the ranges.
FLAGS = """
select job, '{view}' as view, count(*) as forecasts,
    round(100 * avg((flag = 'below')::int), 1) as below, round(100 * avg((flag = 'above')::int), 1) as above
from latest.{view} where std_error > 0 group by job order by job
"""
GAPS = """
select job, max(abs(gap)) as largest_gap, count(*) filter (is_unexplained) as unexplained, count(*) as segments
from (
    select job, fsum(if(step = 'closing', -amount, amount)) as gap,
        bool_or(step in ('unexplained', 'software', 'restated_data') and amount != 0) as is_unexplained
    from latest.reserve_change group by job, segment
)
group by job order by job
"""


def main() -> None:
    with TemporaryDirectory() as project:
        lossbook(project, "init")
        lossbook(project, "load", "triangle", SCHEDULE_P, "--name", "p")
        for model in ("smooth", "mack"):
            for year in (1996, 1997):
                lossbook(project, "reserve", "p", "--model", model, "--as-of", year, "--job", model, "--no-report")
            print(f"review of {model}, with its report: {lossbook(project, 'review', model)}")
        for query in (FLAGS.format(view="actual_expected"), FLAGS.format(view="actual_expected_by_origin"), GAPS):
            print(lossbook(project, "sql", query).output)


if __name__ == "__main__":
    main()

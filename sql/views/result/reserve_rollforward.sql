-- One row per review and segment: the movement in unpaid claims, with prior years apart from the current year.
create view result.reserve_rollforward as
select
    run_id,
    segment,
    fsum(opening) as opening,
    fsum(if(is_current_year, 0, closing - opening + paid)) as prior_year_development,
    fsum(if(is_current_year, closing - opening + paid, 0)) as current_year_incurred,
    fsum(if(is_current_year, 0, paid)) as paid_prior_years,
    fsum(if(is_current_year, paid, 0)) as paid_current_year,
    fsum(closing) as closing
from result.reserve_rollforward_by_origin
group by run_id, segment;

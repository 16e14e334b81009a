-- One row per segment, origin and year of each dataset's current version: panels, and triangles read as panels.
-- A ratio is NULL unless premium is positive.
create view prep.panel_cell as
with cells as (
    select
        *,
        case when premium > 0 then premium end as divisor,
        case when lag(year) over years = year - 1 then lag(booked_reserve) over years end as opening_reserve
    from prep.panel_cell_history
    window years as (partition by load_id, segment, origin order by year)
)

select
    dataset.dataset,
    load_id,
    segment,
    segment.segment_values,
    cells.origin,
    cells.year,
    cells.year - cells.origin::integer as age_years,
    cells.valuation_date,
    cells.payment,
    cells.booked_reserve,
    cells.premium,
    cells.payment / cells.divisor as payment_ratio,
    cells.opening_reserve / cells.divisor as opening_ratio,
    cells.booked_reserve / cells.divisor as reserve_ratio
from cells
join meta.dataset as dataset using (load_id)
join data.segment as segment using (load_id, segment);

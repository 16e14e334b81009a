-- One row per cell of a triangle version, with the number of its origin's first month.
select segment, origin, age_months, year(origin_start) * 12 + month(origin_start) - 1 as first_month
from data.triangle_cell
join data.triangle_origin using (load_id, segment, origin)
where load_id = $load_id

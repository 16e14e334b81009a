-- One row: the measures for which a triangle has any amount, with premium among them.
select list(name order by name) from (
    select measure as name from data.triangle_cell where load_id = $load_id and amount is not null
    union
    select 'premium' from data.triangle_origin where load_id = $load_id and premium is not null
)

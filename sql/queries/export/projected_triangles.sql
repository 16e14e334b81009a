-- One row per title, origin and age: the cumulative triangle, completed by each model's forecast increments.
-- The caller fills in the two exported tables, the expression for a triangle's title, and the age that stands for a tail.
with observed as ({cells}),
increments as (
    select {title} as title, job, segment, origin, forecast, if(is_tail, {tail_age}, age_months) as age
    from ({forecasts}) as cell
    -- A model named MEASURE.MODEL completes another triangle than the observed one.
    where not contains(model, '.')
),
latest as (
    select job, segment, origin, arg_max(cumulative, age_months) as amount from observed group by all
),
completed as (
    select title, origin, age_months as age, cumulative as value, false as is_forecast
    from (select job, segment, origin, age_months, cumulative from observed)
    join (select distinct title, job, segment from increments) using (job, segment)
    anti join (select title, origin, age as age_months from increments) using (title, origin, age_months)
    union
    select title, origin, age,
        coalesce(amount, 0) + sum(forecast) over (partition by title, origin order by age), true
    from increments
    left join latest using (job, segment, origin)
)
select *, age as observed_to from completed

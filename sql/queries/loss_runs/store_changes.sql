-- Store what happened to each claim between one listing and the next. A claim in a gap has not dropped out.
insert into data.loss_run_change by name
with valuations as (
    select valuation_date, lead(valuation_date) over (order by valuation_date) as next_valuation_date
    from (select distinct valuation_date from data.loss_run_total where load_id = $load_id)
),

steps as (
    select
        segment,
        claim_id,
        valuation_date,
        accident_date,
        paid,
        case_reserve,
        coalesce(is_closed, case_reserve <= 0 and paid > 0, false) as was_closed,
        lead(valuation_date) over claim as next_date,
        lead(segment) over claim as next_segment,
        lead(accident_date) over claim as next_accident_date,
        lead(not coalesce(is_closed, case_reserve <= 0)) over claim as is_next_open
    from data.loss_run
    where load_id = $load_id
    window claim as (partition by claim_id, if(is_in_several_segments, segment, '') order by valuation_date)
),

changes as (
    select
        *,
        unnest([
            if(next_date is null, {change_type: 'dropped', day: next_valuation_date, earlier: null, later: null}, null),
            if(next_date > next_valuation_date, {change_type: 'absent', day: next_valuation_date, earlier: null, later: null}, null),
            if(was_closed and is_next_open, {change_type: 'reopened', day: next_date, earlier: 'closed', later: 'open'}, null),
            if(next_segment != segment, {change_type: 'segment', day: next_date, earlier: segment, later: next_segment}, null),
            if(
                next_accident_date != accident_date,
                {change_type: 'accident_date', day: next_date, earlier: accident_date::varchar, later: next_accident_date::varchar},
                null
            )
        ]) as change
    from steps
    join valuations using (valuation_date)
    where next_date is distinct from next_valuation_date
        or (was_closed and is_next_open) or next_segment != segment or next_accident_date != accident_date
)

select
    $load_id as load_id,
    segment,
    claim_id,
    change.day as valuation_date,
    change.change_type as change_type,
    change.earlier as earlier_value,
    change.later as later_value,
    paid,
    case_reserve
from changes
where change is not null and not exists (
    from data.loss_run_gap as gap
    where gap.load_id = $load_id
        and change.change_type in ('dropped', 'absent')
        and gap.segment = changes.segment
        and gap.valuation_date = change.day
        and changes.accident_date between gap.first_accident_date and gap.last_accident_date
)

-- Trends of annual and half-yearly series, level shifts, outliers, and the points of the exhibit.
create temp table old_trend_scope as from result.trend_scope order by rowid;
drop table result.trend_scope;
create table result.trend_scope (
    run_id integer primary key,
    series varchar not null,
    period_months integer not null check (period_months in (1, 3, 6, 12)),
    year_end_month integer not null check (year_end_month between 1 and 12),
    fit_from date,
    is_year_ending boolean not null,
    excluded date[] not null
);
comment on table result.trend_scope is 'Internal. One row per trend run: the choices from which the prep views make its input.';
insert into result.trend_scope by name from old_trend_scope;
drop table old_trend_scope;

alter table result.trend_indication add column base_value double;
alter table result.trend_indication add column points integer;

create table result.trend_adjustment (
    run_id integer,
    segment varchar,
    series varchar,
    adjustment varchar check (adjustment in ('level shift', 'outlier')),
    period varchar not null,
    period_start date,
    relative_change double not null check (isfinite(relative_change)),
    std_error double not null check (isfinite(std_error) and std_error >= 0),
    primary key (run_id, segment, series, adjustment, period_start)
);
comment on table result.trend_adjustment is 'One row per level shift that was fitted to a series, and per outlier that the auto model replaced.';

create table result.trend_exhibit_point (
    run_id integer not null,
    segment varchar not null,
    series varchar not null,
    points integer not null,
    period varchar not null,
    period_start date not null,
    year_ending double check (isfinite(year_ending)),
    fitted double not null check (isfinite(fitted))
);
comment on table result.trend_exhibit_point is 'One row per run, segment, series, number of points and period: the data and fitted values of the exhibit.';

-- One row per job, segment, series, number of points and period: the data and fitted values of the exhibit.
create view latest.trend_exhibit_point as
select * from latest.segment join result.trend_exhibit_point using (run_id, segment);

-- One row per job and segment: the selection, or else the first model that gave a reserve.
create view latest.reserve_headline as
select * exclude (is_headline) from latest.reserve_total where is_headline;

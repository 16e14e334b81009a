-- One row per job and segment: the verdict on its reserves, and the rows of its panel.
create view latest.bias_panel as
select * from latest.segment join result.bias_panel using (run_id, segment);

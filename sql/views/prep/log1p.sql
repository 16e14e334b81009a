-- Internal.
-- ln(1 + t) for t of 0 or more, accurate where t is so small that adding 1 would round it away.
create or replace macro prep.log1p(t) as
case when t < 1e-5 then t * (1 - t * (0.5 - t / 3)) else ln(1 + t) * t / ((1 + t) - 1) end;

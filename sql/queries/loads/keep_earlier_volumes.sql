-- An appended origin that comes without premium or exposure keeps the earlier version's.
update data.triangle_origin as later
set premium = coalesce(later.premium, earlier.premium), exposure = coalesce(later.exposure, earlier.exposure)
from data.triangle_origin as earlier
where later.load_id = $load_id
    and earlier.load_id = $earlier
    and later.segment = earlier.segment
    and later.origin = earlier.origin

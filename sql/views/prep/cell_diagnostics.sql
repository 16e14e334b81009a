-- Internal.
-- The diagnostic ratios of one cell, as a struct. Each is NULL where its parts are unknown or its divisor is zero.
-- Incurred is taken without any bulk reserve, and frequency is per unit of exposure, or else of premium.
create or replace macro prep.cell_diagnostics(paid, incurred, reported_count, closed_count, premium, exposure) as {
    'paid_to_incurred': paid / nullif(incurred, 0),
    'closed_to_reported': closed_count / nullif(reported_count, 0),
    'average_case_reserve': (incurred - paid) / nullif(reported_count - closed_count, 0),
    'paid_severity': paid / nullif(closed_count, 0),
    'incurred_severity': incurred / nullif(reported_count, 0),
    'frequency': reported_count / nullif(coalesce(exposure, premium), 0),
    'paid_loss_ratio': paid / nullif(premium, 0),
    'incurred_loss_ratio': incurred / nullif(premium, 0)
};

"""Every constant of the auto model, beyond the smooth model's priors. docs/auto.md says how they were tuned."""

# In the development of incurred losses, each diagonal has this share of the weight of the one a year later.
DIAGONAL_DECAY = 0.7
# Development that is not statistically significant has the credibility n / (n + CREDIBILITY_ORIGINS), for n origins.
CREDIBILITY_ORIGINS = 3.5
# That constant is halved for development of this many standard errors, and vanishes for more significant development.
SIGNIFICANT_ERRORS = 3.0
# The variance at each age has a prior of this many degrees of freedom: the variance a year younger, times the decay.
VARIANCE_PRIOR_DF = 0.5
VARIANCE_DECAY = 0.5
# The credibility of the oldest origins' case reserves, as the amount that will still be open at the last age.
OPEN_CLAIMS_CREDIBILITY = 0.7
# An origin's development is projected only if ages without data hold less than this share of its reserve.
MAX_UNOBSERVED_SHARE = 0.5

# The loading on the smooth model's standard errors.
SMOOTH_MARGIN = 1.15
# The risk that case reserve adequacy changes, as a standard error over the reserve.
ADEQUACY_RISK = 0.15
# The additive development is weighted inversely to its standard error, up to this weight.
MAX_DEVELOPMENT_WEIGHT = 0.75
# The weight of the reserve that the insurer carries, where the data has a bulk reserve.
CARRIED_WEIGHT = 0.125
# The correlation between the errors of the smooth model and of the additive development.
CORRELATION = 0.5
# The share of the variance between the indications that is added as model risk.
MODEL_RISK_SHARE = 0.5
# Where the blend changes an origin's reserve by a factor, each later year's payments take this power of it more ...
TIMING_TILT = 1 / 3
# ... for this many years, since the next year's payments follow the past ones most closely.
TIMING_TILT_YEARS = 3.0

# For a measure other than paid: the loading on the additive development's standard errors,
OTHER_MEASURE_MARGIN = 1.25
# and the negative increments, as a share of the positive ones, at which the smooth model has no weight left.
MAX_NEGATIVE_SHARE = 0.5

# Where Mack's coefficient of variation is below STABLE_CV, errors are scaled by (it / STABLE_CV) ** STABILITY_POWER.
STABLE_CV = 0.2
STABILITY_POWER = 1 / 3
# Lower coefficients count as this one.
MIN_STABLE_CV = 0.04

# An origin's one-year error is its standard error times the share of its reserve due in the year, to this power.
EMERGENCE_POWER = 0.4
# Case reserves open at the last age are paid over this many years, at the smooth model's typical rate of decay.
RUN_OFF_YEARS = 5

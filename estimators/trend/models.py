"""The registry of trend models, in the order in which a backtest runs them."""

from ..registry import by_name
from .auto import AUTO
from .diagnosis import TESTED
from .econometric import REGRESSIONS
from .exponential import EXPONENTIAL
from .selection import BEST
from .univariate import ARIMA, HOLT_WINTERS
from .weighted import CREDIBILITY_WEIGHTED

MODELS = by_name(AUTO, EXPONENTIAL, ARIMA, HOLT_WINTERS, *REGRESSIONS, TESTED, BEST, CREDIBILITY_WEIGHTED)

"""The method of Bornhuetter and Ferguson (1972)."""

from functools import partial

from ..development.stack import by_stack
from ..entry import FACTOR_OPTIONS, ReserveModel
from .expected_loss import LEVEL_OPTIONS, a_priori_losses, fit_expected_development

BORNHUETTER_FERGUSON = ReserveModel(
    name="bornhuetter-ferguson",
    title="Bornhuetter-Ferguson",
    method=(
        "Bornhuetter-Ferguson reserves the percent undeveloped of premium or exposure times the actuary's a priori "
        "loss ratio. It gives no range."
    ),
    fit=by_stack(partial(fit_expected_development, a_priori_losses)),
    interim_basis="a priori",
    options=(*FACTOR_OPTIONS, *LEVEL_OPTIONS, "prior-loss-ratio"),
    needs=("premium or exposure", "a priori loss ratio"),
    is_proper_name=True,
)

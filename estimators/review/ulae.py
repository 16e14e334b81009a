"""The reserve for unallocated loss adjustment expenses (Friedland 2010, chapter 22)."""

from ..findings import Floats


def ulae_ratio(paid_ulae: Floats, paid: Floats, incurred: Floats | None = None) -> float:
    """The classical paid-to-paid ratio over some calendar periods or, with their incurred losses, Kittel's."""
    losses = paid.sum() if incurred is None else (paid.sum() + incurred.sum()) / 2
    return float(paid_ulae.sum() / losses)


def ulae_reserve(ratio: float, case_reserve: float, ibnr: float, pure_share: float, opening_share: float) -> float:
    """The ratio applies in full to pure IBNR, and net of `opening_share` to case reserves and the rest of IBNR."""
    pure = pure_share * ibnr
    return ratio * (pure + (1 - opening_share) * (case_reserve + ibnr - pure))

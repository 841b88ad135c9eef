"""The one place where published figures are rounded."""

from decimal import ROUND_HALF_UP, Context, Decimal

_EXACT = Context(prec=400)


def rounded(value: float, places: int | None) -> float:
    """Rounds the printed decimal figure, halves up. With no places it is left unrounded."""
    if places is None:
        return value
    step = Decimal(1).scaleb(-places)
    return float(Decimal(repr(float(value))).quantize(step, ROUND_HALF_UP, _EXACT))

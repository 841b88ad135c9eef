"""Recognising a split from the ratio between two figures."""

_RATIOS = (
    (5, 4),
    (4, 3),
    (3, 2),
    (5, 2),
    *((n, 1) for n in (*range(2, 11), 15, 20, 25, 30, 40, 50)),
)
_BOTH_WAYS = (*_RATIOS, *((old, new) for new, old in _RATIOS))


def split_like(ratio: float, within: float) -> str:
    """The usual split, such as `2-for-1`, that is within a fraction of this ratio; or nothing."""
    if not ratio > 0:
        return ""
    new, old = min(_BOTH_WAYS, key=lambda terms: abs(ratio * terms[1] / terms[0] - 1))
    return f"{new}-for-{old}" if abs(ratio * old / new - 1) <= within else ""

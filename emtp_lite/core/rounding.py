"""Rounding a figure so that it stays on its own side of a limit, and agrees with its verdict."""

_MOST_DIGITS = 8


def required_percent(safety_factor: float) -> float:
    """The margin that a safety factor asks for, to one decimal."""
    return round(100 * (safety_factor - 1), 1)


def margin_percent(margin: float, safety_factor: float, decimals: int = 0) -> str:
    """As "23" or "4.6". It reads as less than `required_percent` only if the margin is short."""
    required, is_short = required_percent(safety_factor), 1 + margin < safety_factor
    for own in decimals, 1:
        if ((rounded := round(100 * margin, own)) < required) == is_short:
            return f"{rounded + 0.0:.{own}f}"  # Adding zero turns -0.0 into 0.0.
    return f"{required - 0.1 * is_short:.1f}"


def digits_beside(value: float, limit: float, digits: int) -> int:
    """So many significant digits, or as many more as show whether the value is above the limit."""
    enough = (
        own
        for own in range(digits, _MOST_DIGITS)
        if (float(f"{value:.{own}g}") > limit) == (value > limit)
    )
    return next(enough, _MOST_DIGITS)

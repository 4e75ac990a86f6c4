"""Times as whole microseconds from 1970, and the marks for a part that is not known."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

NO_TIME = -(2**63)  # numpy's NaT
NO_CLOCK = -1
NO_OFFSET = -32768
NO_YEAR = 9999


def duration(ticks: float) -> str:
    """`15 min`, `1.5 h`."""
    unit, size = (
        ("h", HOUR) if ticks >= HOUR else ("min", MINUTE) if ticks >= MINUTE else ("s", SECOND)
    )
    return f"{round(ticks / size, 2):g} {unit}"

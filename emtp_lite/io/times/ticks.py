"""Times as whole microseconds from 1970, and the marks for a part that is not known."""

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

NO_TIME = -(2**63)  # numpy's NaT
NO_CLOCK = -1
NO_OFFSET = -32768

"""Telling the user about input that was usable, but not as it stood."""

import warnings

from emtp_lite.core.errors import InputWarning


def warn(place: str, message: str) -> None:
    warnings.warn(f"{place}: {message}", InputWarning, stacklevel=3)


def counted(count: int, noun: str) -> str:
    """`1 row`, `8,760 rows`."""
    return f"{count:,} {noun}" + "s" * (count != 1)

"""What a user can say about a file that does not speak for itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, get_args

from emtp_lite.core.errors import InputError, Problem

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Duplicates = Literal["first", "last", "mean", "max"]


Options = TypeVar("Options")


def wrong_choices(options: object, choices: Mapping[str, Any]) -> list[Problem]:
    """A problem for each field whose value is not one of its `Literal`."""
    return [
        Problem(name, f"'{value}' is not a choice", f"Use {' or '.join(get_args(allowed))}")
        for name, allowed in choices.items()
        if (value := getattr(options, name)) not in (None, *get_args(allowed))
    ]


def overridden(shared: Options, own: Options) -> Options:
    """The options for all files, with those that one file has of its own in their place."""
    given = {name: value for name, value in vars(own).items() if value}
    return type(shared)(**vars(shared) | given)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table. Each is needed only where a file is ambiguous, and the error names it.

    Parameters
    ----------
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 03/04/2025.
    timezone : str, optional
        The zone of the file's clock, such as "Europe/Belgrade", "UTC" or "+03:30".
    decimal : {"point", "comma"}, optional
        The decimal mark, which says what 1.234 and 1,234 are.
    duplicates : {"first", "last", "mean", "max"}, optional
        What to keep where one time has several different readings.
    sheet : str, optional
        The name or number of a workbook's sheet.
    encoding : str, optional
        The text's encoding, such as "cp1256".
    missing : tuple of str, optional
        Further words or numbers that stand for no reading.
    time_column : str, optional
        The column that holds the time, or "DATE,TIME" for two.
    step_min : float, optional
        Minutes between the rows of a file that has no times.
    tag : tuple of str, optional
        Which rows to read of a file that mixes several signals or stations. Each is a label,
        or "COLUMN=LABEL".
    drop_spikes : bool, default False
        Drop readings that are not credible. By default they are an error.

    Examples
    --------
    >>> import emtp_lite as el
    >>> plate = {"cooling": "ONAN", "paper": "kraft", "loss_ratio": 6}
    >>> plate |= {"top_oil_rise_k": 52, "hot_spot_gradient_k": 26}
    >>> unit = el.load_unit({"transformer": plate})
    >>> from pathlib import Path
    >>> _ = Path("load.csv").write_text("time,load_pu\\n03/04/2025 12:00,0.8\\n")
    >>> options = el.ReadOptions(date_order="dmy")
    >>> print(el.read_profile("load.csv", unit, ambient=20, options=options).time[0])
    2025-04-03 12:00:00
    """

    date_order: DateOrder | None = None
    timezone: str | None = None
    decimal: DecimalMark | None = None
    duplicates: Duplicates | None = None
    sheet: str | None = None
    encoding: str | None = None
    missing: tuple[str, ...] = ()
    time_column: str | None = None
    step_min: float | None = None
    tag: tuple[str, ...] = ()
    drop_spikes: bool = False

    def __post_init__(self) -> None:
        choices = {"date_order": DateOrder, "decimal": DecimalMark, "duplicates": Duplicates}
        problems = wrong_choices(self, choices)
        if self.step_min is not None and not 1e-6 <= self.step_min < math.inf:
            problems.append(
                Problem("--step-min", f"the step is {self.step_min}", "Give a positive number")
            )
        for name in ("missing", "tag"):
            if isinstance(text := getattr(self, name), str):
                problems.append(Problem(name, "this is one text", f"Write ('{text}',)"))
        if problems:
            raise InputError(problems)


NO_OPTIONS = ReadOptions()

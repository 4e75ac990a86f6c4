"""What a user can say about a file that does not speak for itself."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from emtp_lite.core.errors import InputError, Problem

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Duplicates = Literal["first", "last", "mean", "max"]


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

    def __post_init__(self) -> None:
        choices = {"date_order": DateOrder, "decimal": DecimalMark, "duplicates": Duplicates}
        problems = [
            Problem(name, f"'{value}' is not a choice", f"Use {' or '.join(get_args(allowed))}")
            for name, allowed in choices.items()
            if (value := getattr(self, name)) not in (None, *get_args(allowed))
        ]
        if self.step_min is not None and not 1e-6 <= self.step_min < math.inf:
            problems.append(
                Problem("--step-min", f"the step is {self.step_min}", "Give a positive number")
            )
        if isinstance(self.missing, str):
            problems.append(Problem("missing", "this is one text", f"Write ('{self.missing}',)"))
        if problems:
            raise InputError(problems)


NO_OPTIONS = ReadOptions()

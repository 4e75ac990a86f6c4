"""The errors and warnings that users see."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Problem:
    """One mistake in the input: where it is, what is wrong, and what to do about it.

    `kind` names the sort of mistake, for code that must treat one sort in a special way. The
    wording of the other fields may change, so code never searches them.
    """

    place: str
    cause: str
    remedy: str
    kind: str = field(default="", compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.place}: {self.cause.rstrip('.')}. {self.remedy.rstrip('.')}."


class InputError(ValueError):
    """Bad input, with every problem that was found in it.

    Parameters
    ----------
    problems : iterable
        The mistakes. Each has a `place`, a `cause` and a `remedy`, as text. They are kept as
        the attribute `problems`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> try:
    ...     el.load_station("minimal", {"lines.North.footing_ohms": 30})
    ... except el.InputError as error:
    ...     print(error.problems[0].remedy)
    Use 'footing_ohm' if that is what you meant
    """

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    @classmethod
    def at(cls, place: str, cause: str, remedy: str, kind: str = "") -> "InputError":
        """An error with a single problem."""
        return cls([Problem(place, cause, remedy, kind)])

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InvalidValue(ValueError):
    """Raised by a schema's validator. Whoever reads the file adds the place."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)


class InputWarning(UserWarning):
    """Input that was usable, but was converted, filled in or is probably not what was meant.

    Examples
    --------
    To refuse such input instead:

    >>> import warnings
    >>> import emtp_lite as el
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", el.InputWarning)
    ...     station = el.load_station("minimal")
    """

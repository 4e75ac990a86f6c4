"""What it is to meet a risk target, and the result of solving for one."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Literal

from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.core.errors import InputError, Problem
from emtp_lite.core.tables import columns, flat, frame
from emtp_lite.io.spelling import suggest
from emtp_lite.risk.estimates import Estimate, Interval
from emtp_lite.substation.station import Station

if TYPE_CHECKING:
    import pandas as pd

Outcome = Literal["found", "none", "all"]


@dataclass(frozen=True)
class Trial:
    """One value's risk in the worse condition. It `meets` the target if its whole interval does."""

    value: float
    condition: str
    risk: float
    ci95: Interval
    meets: bool


@dataclass(frozen=True)
class Limit:
    """The limit of one winding's `quantity`, "distance_m" or "bil_kv", which is now `present`.

    outcome: "found", or "none" if no value tried meets the target, or "all" if every one does.
    value: the limit. Under "all" it is the end of the range, and under "none" it is None.
    trials: by rising value.
    verdict: all this in a sentence or two.
    notes: those of the study behind it.
    """

    transformer: str
    winding: str
    winding_kv: float
    quantity: str
    target: float
    present: float
    outcome: Outcome
    value: float | None
    trials: tuple[Trial, ...]
    verdict: str
    notes: tuple[str, ...]

    def headline(self) -> dict[str, object]:
        """What `limit --json` prints for it."""
        return asdict(self)

    def to_frame(self) -> "pd.DataFrame":
        """The trials."""
        return frame(trial_columns([self]))


def trial_columns(limits: Sequence[Limit]) -> dict[str, list[object]]:
    """One table of the trials of several limits of one quantity."""
    return columns(
        {"transformer": each.transformer, "winding_kv": each.winding_kv, each.quantity: trial.value}
        | flat(trial, "value")
        for each in limits
        for trial in each.trials
    )


@dataclass(frozen=True)
class Target:
    """A winding's probability of failure in the service life, in one condition or else in both."""

    risk: float
    condition: str | None = None

    def __post_init__(self) -> None:
        problems = []
        if not 0 < self.risk < 1:
            remedy = "Give a probability between 0 and 1, such as 1e-4"
            problems.append(Problem("risk target", f"it is {self.risk:g}", remedy))
        if self.condition not in (None, *CONDITIONS):
            cause = f"there is no condition '{self.condition}'"
            problems.append(Problem("condition", cause, suggest(str(self.condition), CONDITIONS)))
        if problems:
            raise InputError(problems)

    @property
    def conditions(self) -> tuple[str, ...]:
        return CONDITIONS if self.condition is None else (self.condition,)

    def trial(self, value: float, estimates: Mapping[str, Estimate]) -> Trial:
        risks = {condition: estimates[condition].risk for condition in self.conditions}
        worse = max(risks, key=lambda condition: risks[condition][1][1])
        risk, interval = risks[worse]
        return Trial(value, worse, risk, interval, interval[1] <= self.risk)

    def is_undecided(self, trial: Trial) -> bool:
        return trial.ci95[0] <= self.risk < trial.ci95[1]


def check_transformer(station: Station, name: str) -> None:
    if name not in station.transformers:
        cause = f"there is no transformer '{name}'"
        raise InputError.at(station.name, cause, suggest(name, station.transformers))


def winding_sides(station: Station) -> list[tuple[str, str]]:
    """The transformer and the side of each winding, in the order of a study's."""
    return [(name, side) for name, unit in station.transformers.items() for side in unit.windings]


def chosen_windings(station: Station, transformer: str | None, winding: str | None) -> list[int]:
    """The numbers of the windings that match. `winding` is "hv", "lv", "tv" or a voltage in kV."""
    if transformer is not None:
        check_transformer(station, transformer)
    names = {}
    for number, (name, side) in enumerate(winding_sides(station)):
        if transformer in (None, name):
            level = station.level_of(station.transformers[name].windings[side].bus)
            names[number] = side, f"{level.nominal_kv:g}"
    if chosen := [n for n, own in names.items() if winding is None or winding.lower() in own]:
        return chosen
    known = dict.fromkeys(name for own in names.values() for name in own)
    cause = f"{transformer or 'the station'} has no winding '{winding}'"
    raise InputError.at(station.name, cause, f"Give one of {', '.join(known)}")

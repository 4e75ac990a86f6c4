"""What the deterministic study returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from emtp_lite.core.tables import columns, frame
from emtp_lite.studies.coordination.stresses import ItemVoltage
from emtp_lite.substation.station import Station

if TYPE_CHECKING:
    import pandas as pd

CaseKind = Literal["back-flashover", "shielding failure", "critical current"]
RemedyKind = Literal[
    "entrance arrester", "nearer arrester", "better footings", "line arresters", "next BIL"
]


@dataclass(frozen=True, kw_only=True)
class StrokeCase:
    """One negative stroke, with the median front, steepness and tail for its peak.

    kind: which of the study's cases it is. "critical current" is the largest stroke that flashes
        no string over at one crest of the struck phase. `flashover` says whether a string did at
        this angle, within the time that was simulated.
    phase: the conductor that is struck, or None for the tower's top.
    angle_deg: the point on wave. At 0, phase a of the line is at its positive crest.
    command: the `strike` command that repeats it.
    """

    kind: CaseKind
    configuration: str
    line: str
    tower: int
    phase: str | None
    condition: str
    peak_ka: float
    angle_deg: float
    flashover: bool
    command: str

    @property
    def description(self) -> str:
        wire = f"phase {self.phase}" if self.phase else "the top"
        return f"{self.peak_ka:.4g} kA to {wire} of tower {self.tower}, line {self.line}"


@dataclass(frozen=True, kw_only=True)
class ItemPeak(ItemVoltage):
    """The highest voltage at one item of plant in any case, and the `case` that gives it.

    by_configuration: the peak in kV in each configuration that has this item.
    """

    case: StrokeCase
    by_configuration: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class ArresterPeak:
    """The highest "current", "charge" or "energy" of an arrester's worst phase, in one stroke.

    The `duty` and the `rating` are in `unit`. `protective_kv` is the residual voltage at 10 kA.
    """

    arrester: str
    nominal_kv: float
    rated_kv: float
    protective_kv: float
    quantity: str
    unit: str
    rating: float
    duty: float
    case: StrokeCase

    @property
    def verdict(self) -> str:
        return "met" if self.duty <= self.rating else "short"


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """What one change to the station does for one shortfall, over all cases.

    name, nominal_kv: the item or the arrester that falls short.
    quantity: "voltage" for an item, or else the arrester's quantity.
    changes: the keys that make the change, as `--set` and `Station.changed` take them.
    value, limit: the peak and the withstand, or the duty and the rating, in `unit`.
    verdict: "met" if the change cures the shortfall. Otherwise it is "short", and the `value` may
        be that of the first case that showed this.
    command: the `coordinate` command that studies the whole station with the change.
    """

    name: str
    nominal_kv: float
    quantity: str
    kind: RemedyKind
    description: str
    changes: dict[str, Any]
    unit: str
    value: float
    limit: float
    verdict: str
    command: str = ""

    @property
    def margin(self) -> float:
        """The limit over the value, less one."""
        return self.limit / self.value - 1


@dataclass(frozen=True, eq=False, kw_only=True)
class CoordinationResult:
    """What `coordinate` returns.

    Attributes
    ----------
    items : tuple
        Each item of plant, with its `peak_kv`, `withstand_kv`, `margin`, `verdict` and the
        governing `case`. A case has the `command` that repeats it.
    arresters : tuple
        Each arrester's highest current, charge and energy, as `duty` against `rating`.
    remedies : tuple
        The changes that were tried for each shortfall. Those that work have the `verdict` "met".
    configurations : dict
        The open breakers of each switching configuration that was studied.
    simulations : int
        The number of strokes that were simulated.
    notes : tuple of str
        What a reader should know before relying on the figures.
    numerical_notes : tuple of str
        Those of the notes that are only about how the circuit was built.
    station, backflash_ka, step_ns, version
        The inputs, and the release that ran the study.
    """

    version: str
    backflash_ka: float
    step_ns: float
    simulations: int
    configurations: dict[str, tuple[str, ...]]
    items: tuple[ItemPeak, ...] = field(repr=False)
    arresters: tuple[ArresterPeak, ...] = field(repr=False)
    remedies: tuple[Remedy, ...] = field(repr=False)
    notes: tuple[str, ...]
    numerical_notes: tuple[str, ...] = field(default=(), repr=False)
    station: Station = field(repr=False)

    @property
    def shortfalls(self) -> tuple[ItemPeak | ArresterPeak, ...]:
        """The items and the arrester duties whose verdict is "short"."""
        rows: tuple[ItemPeak | ArresterPeak, ...] = *self.items, *self.arresters
        return tuple(row for row in rows if row.verdict == "short")

    def headline(self) -> Mapping[str, object]:
        """What `coordinate --json` prints."""
        return {
            "station": self.station.name,
            "practice": self.station.study.practice,
            "backflash_ka": self.backflash_ka,
            "step_ns": self.step_ns,
            "simulations": self.simulations,
            "configurations": {name: list(own) for name, own in self.configurations.items()},
            "items": [{**asdict(i), "margin": i.margin, "verdict": i.verdict} for i in self.items],
            "arresters": [{**asdict(own), "verdict": own.verdict} for own in self.arresters],
            "remedies": [{**asdict(own), "margin": own.margin} for own in self.remedies],
            "notes": list(self.notes),
            "numerical_notes": list(self.numerical_notes),
        }

    def to_frame(self) -> "pd.DataFrame":
        """A row for each item, with its governing case."""
        figures = "name", "kind", "nominal_kv", "peak_kv", "withstand_kv", "margin", "verdict"
        rows = (
            {name: getattr(item, name) for name in figures}
            | {"case" if key == "kind" else key: own for key, own in asdict(item.case).items()}
            for item in self.items
        )
        return frame(columns(rows))


def safety_factor_of(result: CoordinationResult, remedy: Remedy) -> float:
    """That of the item that the remedy is for. An arrester's rating has none, which is 1."""
    place = remedy.name, remedy.nominal_kv, remedy.quantity
    items = (own for own in result.items if (own.name, own.nominal_kv, "voltage") == place)
    return max((own.safety_factor for own in items), default=1.0)

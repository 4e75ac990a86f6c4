"""Alternatives of a station side by side, each struck by the very same strokes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.io.text import PathLike
from emtp_lite.risk.cluster import open_runner
from emtp_lite.risk.estimates import Estimate, Interval
from emtp_lite.risk.results import Evidence, StudyResult
from emtp_lite.risk.settings import Settings
from emtp_lite.risk.study import Progress, run_studies
from emtp_lite.studies.alternatives.targets import winding_sides
from emtp_lite.studies.alternatives.variants import (
    BASE,
    Alternative,
    Choice,
    alternatives_of,
    describe,
)
from emtp_lite.studies.tables import columns
from emtp_lite.substation.station import Station, as_station

if TYPE_CHECKING:
    import pandas as pd

WHOLE = "whole"


@dataclass(frozen=True)
class ComparedRisk:
    """`winding` is "hv", "lv", "tv" or "whole". `ratio` is to the base, if that has a risk."""

    alternative: str
    transformer: str
    winding: str
    winding_kv: float | None
    condition: str
    risk: float
    ci95: Interval
    ratio: float | None
    ratio_ci95: Interval | None


@dataclass(frozen=True, eq=False)
class Comparison:
    """The base is the first of the `alternatives`. `studies` has each one's own, by its name."""

    alternatives: tuple[Alternative, ...] = field(repr=False)
    risks: tuple[ComparedRisk, ...]
    simulations: int
    converged: bool
    notes: tuple[str, ...]
    studies: Mapping[str, StudyResult] = field(repr=False)

    def headline(self) -> dict[str, object]:
        """What `compare --json` prints."""
        base = self.studies[BASE]
        return {
            "station": base.station.name,
            "seed": base.settings.seed,
            "simulations": self.simulations,
            "converged": self.converged,
            "alternatives": {each.name: dict(each.changes) for each in self.alternatives},
            "risk": [asdict(row) for row in self.risks],
            "notes": list(self.notes),
        }

    def columns(self) -> dict[str, list[object]]:
        """The rows of `risks`, as the CSV has them."""
        changes = {each.name: describe(each.changes) for each in self.alternatives}
        rows = [
            (
                *(row.alternative, changes[row.alternative]),
                *(row.transformer, row.winding, row.winding_kv, row.condition),
                *(row.risk, *row.ci95, row.ratio, *(row.ratio_ci95 or (None, None))),
            )
            for row in self.risks
        ]
        names = (
            *("alternative", "changes", "transformer", "winding", "winding_kv", "condition"),
            *("risk", "ci95_low", "ci95_high", "ratio", "ratio_ci95_low", "ratio_ci95_high"),
        )
        return columns(names, rows)

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.columns())


def compare(
    station: Station | PathLike,
    alternatives: Mapping[str, Choice] | Sequence[Choice],
    *,
    seed: int = Settings.seed,
    precision: float = Settings.precision,
    step_ns: float | None = Settings.step_ns,
    max_simulations: int = Settings.max_simulations,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Comparison:
    """Study a station and its alternatives, each a Station or new values under dotted keys.

    A mapping names them. `vary` makes a list of them from lists of values. The options are those
    of `study`, and hold for each alternative.
    """
    settings = Settings(
        seed=seed, precision=precision, step_ns=step_ns, max_simulations=max_simulations
    )
    listed = alternatives_of(as_station(station), alternatives)
    firsts: dict[str, Alternative] = {}
    twins = {each.name: firsts.setdefault(_content(each.station), each).name for each in listed}
    distinct = {each.name: each.station for each in firsts.values()}
    with open_runner(scheduler, workers) as runner:
        results = run_studies(list(distinct.values()), settings, runner, progress)
    own = dict(zip(distinct, results, strict=True))
    studies = {name: own[twin] for name, twin in twins.items()}
    notes = [f"{name} is the same as {twin}" for name, twin in twins.items() if name != twin]
    notes += own[BASE].notes
    notes += [
        f"{name} did not reach the precision: its widest interval is {result.precision:.1%}"
        for name, result in own.items()
        if name != BASE and not result.converged
    ]
    return Comparison(
        tuple(listed),
        tuple(_rows(studies)),
        sum(result.simulations for result in results),
        all(result.converged for result in results),
        tuple(notes),
        studies,
    )


def _content(station: Station) -> str:
    return station.model_dump_json(exclude={"name", "description", "assumed", "defaulted"})


def _estimates(evidence: Evidence) -> dict[tuple[str, str, str], tuple[float | None, Estimate]]:
    found: dict[tuple[str, str, str], tuple[float | None, Estimate]] = {}
    sides = winding_sides(evidence.station)
    for name in evidence.station.transformers:
        subjects: list[tuple[str, int | None]] = [
            (side, number) for number, (unit, side) in enumerate(sides) if unit == name
        ]
        for side, number in [*subjects, (WHOLE, None)]:
            kv = None if number is None else evidence.windings[number].winding_kv
            for condition in CONDITIONS:
                constants = evidence.constants(name, number)
                found[name, side, condition] = kv, evidence.estimate(condition, constants)
    return found


def _rows(studies: Mapping[str, StudyResult]) -> Iterator[ComparedRisk]:
    base = _estimates(studies[BASE].evidence)
    for name, study in studies.items():
        for subject, (kv, estimate) in _estimates(study.evidence).items():
            ratio = estimate.over(base[subject][1]) if subject in base else None
            transformer, side, condition = subject
            yield ComparedRisk(
                name, transformer, side, kv, condition, *estimate.risk, *(ratio or (None, None))
            )

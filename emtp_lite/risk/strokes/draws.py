"""Strokes drawn for one line, and what simulating them gave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.populations import Variates, mixed_strokes
from emtp_lite.lightning.strokes import Strokes
from emtp_lite.substation.exposure import Site
from emtp_lite.substation.station import Station

# Trial n belongs to replicate n modulo this. Replicates are independent, and give the intervals.
REPLICATES = 16
CAUSES = ("back-flashover", "shielding failure", "no flashover")


@dataclass(frozen=True, eq=False)
class _Columns:
    """Arrays that all have one row a stroke."""

    def arrays(self) -> dict[str, NDArray[np.generic]]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, rows: slice | Ints | Bools) -> Self:
        return type(self)(**{name: array[rows] for name, array in self.arrays().items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = [part.arrays() for part in parts]
        return cls(**{name: np.concatenate([c[name] for c in columns]) for name in columns[0]})


@dataclass(frozen=True, eq=False)
class Draws(_Columns):
    """Strokes, of which each stands for `rate` / (the number of trials) strokes a year.

    population: its place in the station's populations.
    z: its random numbers within that population.
    site: its place in the line's sites.
    angles: [stroke, voltage level], in radians.
    trial: the number of the draw, or of the life that it belongs to.
    screened: whether it lies short of the limiting curves, and so belongs to the audit.
    """

    population: Ints
    z: Variates
    site: Ints
    angles: Floats
    rate: Floats
    trial: Ints
    screened: Bools

    def strokes(self, station: Station) -> Strokes:
        return mixed_strokes(station.populations, self.population, self.z)


@dataclass(frozen=True, eq=False)
class Outcomes(_Columns):
    """What strokes did in one condition.

    stress: [stroke, winding], the index summed over the phases.
    peaks_v: [stroke, item of plant], the highest voltage to earth on any phase.
    flashed: whether any string flashed over.
    window_s: for how long it was simulated.
    """

    stress: Floats
    peaks_v: NDArray[np.float32]
    flashed: Bools
    window_s: Floats


@dataclass(frozen=True)
class Flashes:
    """The negative flashes to a line, where these have subsequent strokes.

    populations: the places of the first and the subsequent strokes among the station's.
    a_year: the flashes to each site.
    strokes_per_flash: the shares of flashes that have 1, 2, 3 and more strokes.
    """

    populations: tuple[int, int]
    a_year: tuple[float, ...]
    strokes_per_flash: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class LineSample:
    """All that a study simulated for one line. `outcomes` has those of each condition."""

    line: str
    step_s: float
    sites: tuple[Site, ...]
    trials: int
    draws: Draws
    outcomes: Mapping[str, Outcomes]
    flashes: Flashes | None = None

    @property
    def yearly(self) -> Floats:
        """How many strokes a year each simulated one stands for."""
        return self.draws.rate / self.trials

    @property
    def towers(self) -> Ints:
        return np.array([site.tower for site in self.sites])[self.draws.site]

    @property
    def on_phase(self) -> Bools:
        """Which strokes are shielding failures."""
        return np.array([site.phase is not None for site in self.sites])[self.draws.site]

    def causes(self, condition: str) -> Ints:
        """Each stroke's place in `CAUSES`."""
        return np.select([self.on_phase, self.outcomes[condition].flashed], [1, 0], 2)

    def first(self, trials: int) -> "LineSample":
        """What a study that had stopped after so many trials would have."""
        rows = self.draws.trial < trials
        outcomes = {condition: outcome[rows] for condition, outcome in self.outcomes.items()}
        return replace(self, trials=trials, draws=self.draws[rows], outcomes=outcomes)

"""The share of one kind of stroke to one site that flashes a string over.

Steepness, front, tail and point on wave are drawn, and bisection finds the critical peak of each
draw. That peak is given as its probit t: a share Φ(−t) of the site's strokes lies beyond it.
"""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri

from emtp_lite.core.arrays import Floats
from emtp_lite.core.sobol import Sobol
from emtp_lite.lightning.populations import variates
from emtp_lite.risk.strokes.draws import REPLICATES
from emtp_lite.risk.strokes.tasks import Arrays, Case
from emtp_lite.studies.line.critical import CriticalTask

# Beyond these probits, all strokes count as flashing over, or none.
_LOWEST_T, _HIGHEST_T = -3.6, 4.8
# Steep strokes may give most back-flashovers, so their z is drawn from this normal and weighted.
_STEEP_MEAN, _STEEP_SIGMA = 0.5, 1.15
# Keeps the slopes of a fit to few draws small.
_RIDGE = 0.5
_INTEGRATION_POINTS = 2**12


def _features(uniforms: Floats, on_phase: bool, steepness: Floats | None = None) -> Floats:
    """A struck phase follows its own voltage, and a struck top the worst of three phases."""
    z, angles = ndtri(uniforms[:, 1:4]), 2 * np.pi * uniforms[:, 0] * (1 if on_phase else 3)
    z[:, 0] = z[:, 0] if steepness is None else steepness
    return np.column_stack([np.ones(len(z)), z, np.cos(angles), np.sin(angles)])


@cache
def _everywhere(on_phase: bool) -> Floats:
    uniforms = Sobol(4, np.random.default_rng(0)).points(0, _INTEGRATION_POINTS)
    return _features(uniforms + 2.0**-31, on_phase)


class FlashoverShare:
    """`peak_z` gives the peak beyond which a share of the site's strokes lies."""

    def __init__(
        self,
        population: int,
        site: int,
        on_phase: bool,
        peak_z: Callable[[Floats], Floats],
        seed: int,
    ) -> None:
        self._population, self._site, self._on_phase = population, site, on_phase
        self._peak_z = peak_z
        # A phase's share is large, so it needs neither as fine a search nor as many draws.
        self._halvings, self._points = (5, 1) if on_phase else (6, 2)
        self._cell = (_HIGHEST_T - _LOWEST_T) / (2**self._halvings - 1)
        self._engines = [
            Sobol(5, np.random.default_rng([seed, replicate, population, site]))
            for replicate in range(REPLICATES)
        ]
        self._uniforms = np.zeros((0, 5))
        self._held: dict[str, list[Floats]] = {}
        self._replicates: dict[str, Floats] = {}

    @property
    def next_draws(self) -> int:
        return len(self._uniforms) or self._points * REPLICATES

    def next_simulations(self, conditions: int) -> int:
        return conditions * self.next_draws * self._halvings

    def _steepness(self, uniforms: Floats) -> tuple[Floats, Floats]:
        """Its z, and the weight that makes up for how it was drawn."""
        mean, sigma = (0.0, 1.0) if self._on_phase else (_STEEP_MEAN, _STEEP_SIGMA)
        normal = ndtri(uniforms[:, 1])
        z = mean + sigma * normal
        return z, sigma * np.exp((normal**2 - z**2) / 2)

    def _trials_t(self, uniforms: Floats) -> Floats:
        """Each draw's grid is shifted at random, so that rounding to it has no bias."""
        cells = np.arange(2**self._halvings - 1) + uniforms[:, 4:]
        return np.asarray(_LOWEST_T + self._cell * cells)

    def double(self, cases: Mapping[str, Case]) -> list[CriticalTask]:
        """The tasks of as many draws again, which must then be taken in this order."""
        first, count = len(self._uniforms) // REPLICATES, self.next_draws // REPLICATES
        points = np.stack([engine.points(first, count) for engine in self._engines], axis=1)
        new = points.reshape(-1, 5) + 2.0**-31
        self._uniforms, self._replicates = np.concatenate([self._uniforms, new]), {}
        return [
            CriticalTask(
                case,
                self._population,
                np.full(len(part), self._site),
                variates(0, self._steepness(part)[0], *ndtri(part[:, 2:4]).T),
                2 * np.pi * part[:, 0],
                self._peak_z(ndtr(-self._trials_t(part))),
            )
            for part in np.array_split(new, -(-len(new) // (4 * REPLICATES)))
            for case in cases.values()
        ]

    def take(self, task: CriticalTask, arrays: Arrays) -> None:
        self._held.setdefault(task.case.condition, []).append(arrays["held"])

    def replicates(self, condition: str) -> Floats:
        """Each replicate's estimate of the share."""
        if condition not in self._replicates:
            self._replicates[condition] = self._estimate(np.concatenate(self._held[condition]))
        return self._replicates[condition]

    def _estimate(self, held: Floats) -> Floats:
        """A linear fit of t is a control variate. Each replicate uses the fit to the others."""
        t = self._trials_t(self._uniforms)[:, 0] + (held - 0.5) * self._cell
        # Rounding has added this much to the variance of t, which would raise a small share.
        shares = ndtr(-t / np.sqrt(1 - self._cell**2 / 12))
        shares = np.select([held == 0, held == 2**self._halvings - 1], [1.0, 0.0], shares)
        if np.ptp(shares) == 0:
            return np.full(REPLICATES, shares[0])
        steepness, weights = self._steepness(self._uniforms)
        features = _features(self._uniforms, self._on_phase, steepness)
        # The fit should be best where an error in t changes the share most.
        slopes = np.exp(-(t**2) / 2)
        penalty = _RIDGE * np.diag(np.arange(features.shape[1]) > 0)
        estimates = np.zeros(REPLICATES)
        for replicate in range(REPLICATES):
            own = np.arange(len(t)) % REPLICATES == replicate
            scaled = features[~own].T * slopes[~own] / slopes[~own].mean()
            normal = np.einsum("in,nj->ij", scaled, features[~own]) + penalty
            beta = np.round(np.linalg.solve(normal, (scaled * t[~own]).sum(axis=1)), 6)
            fitted, mean = (
                ndtr(-(rows * beta).sum(axis=1))
                for rows in (features[own], _everywhere(self._on_phase))
            )
            estimates[replicate] = mean.mean() + np.mean(weights[own] * (shares[own] - fitted))
        return estimates

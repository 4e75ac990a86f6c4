"""The importance density: where in a `StrokeSpace` to draw strokes.

The choice changes only how fast the estimate settles. Each stroke is weighted by its true rate
over its probability of being drawn, which is above zero in every cell that lightning can strike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from itertools import product

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.risk.sampling.space import BEYOND, ON_PHASE, REGIONS, SCREENED, StrokeSpace
from emtp_lite.risk.strokes.draws import Draws

# The share of the final density that stays as broad as the pilot's, in case the fit is poor.
_DEFENSIVE = 0.15
# The pilot's shares of strokes. Those that can flash over get most, and the audit gets the rest.
_BEYOND_SHARE, _ON_PHASE_SHARE, _AUDIT_SHARE, _NEAR_CURVE_SHARE = 0.55, 0.30, 0.08, 0.07
# A rate to a power under 1 is flatter, so that rare large strokes are drawn often. The peaks that
# reach a phase are bounded, and need less of this.
_TOP_FLATTENING, _PHASE_FLATTENING = 0.5, 0.7
# The audit near the curves thins out by a factor of e for each third of a standard deviation.
_NEAR_CURVE_DECAY = 3
# The fit is a broken line in the peak's z. Beyond ±3, the steepness's z has too few strokes.
_KNOT_SPACING, _FITTED_Z = 0.4, 3
# The penalty on large coefficients, which keeps a tower with no stressful stroke finite.
_RIDGE = 0.5
_NEWTON_STEPS = 30
# The front and the tail are drawn about a shifted mean. A greater shift would risk large weights.
_MOST_SHIFT_Z, _PILOT_FRONT_Z = 1.0, -0.4
# The shift is trusted half way when it rests on so many strokes.
_STROKES_FOR_HALF_SHIFT = 5
_EVEN_TOWERS = 5
# A stroke this far out takes twice as long to simulate, and so is drawn a little less often.
_DOUBLE_COST_M = 20e3


@dataclass(frozen=True, eq=False)
class Density:
    """The probability of each of the `cells`, and each source's mean z of front and tail."""

    cells: Floats
    front_z: Floats
    tail_z: Floats

    @classmethod
    def mean(cls, densities: Sequence["Density"]) -> "Density":
        return cls(
            *(np.mean([vars(own)[f.name] for own in densities], axis=0) for f in fields(cls))
        )


def _mixed(parts: list[tuple[float, Floats]]) -> Floats:
    total: Floats = np.sum(
        [share * part / part.sum() for share, part in parts if part.any()], axis=0
    )
    density: Floats = total / total.sum()
    return density


def broad_density(space: StrokeSpace) -> Density:
    """For the pilot: rare strokes often, and an audit that leans towards the limiting curves."""
    regions, yearly = space.regions(*space.cells), space.yearly
    screened = yearly * (regions == SCREENED)
    near_curve = np.exp(_NEAR_CURVE_DECAY * np.minimum(space.excess(*space.cells), 0))
    cells = _mixed(
        [
            (_BEYOND_SHARE, yearly**_TOP_FLATTENING * (regions == BEYOND)),
            (_ON_PHASE_SHARE, yearly**_PHASE_FLATTENING * (regions == ON_PHASE)),
            (_AUDIT_SHARE, screened),
            (_NEAR_CURVE_SHARE, screened**_TOP_FLATTENING * near_curve),
        ]
    )
    has_front = np.array([bool(own.statistics.front_sigma) for own in space.station.populations])
    front_z = _PILOT_FRONT_Z * has_front[space.population] * (space.phases == 0)
    # Far towers stand for most of the strokes, but the near ones matter more and cost less.
    towers = np.array([site.tower for site in space.sites])[space.site, None, None]
    return Density(
        _mixed([(1, cells * np.minimum(_EVEN_TOWERS / towers, 1))]), front_z, np.zeros_like(front_z)
    )


def _thrift(space: StrokeSpace) -> Floats:
    """The least variance for the time spent has each source in proportion to 1/√cost."""
    distances_m = np.array([site.distance_m for site in space.sites])[space.site]
    return np.asarray((1 + distances_m / _DOUBLE_COST_M) ** -0.5)[:, None, None]


def _shifts(space: StrokeSpace, pilot: Draws, importance: Floats, name: str) -> Floats:
    """The mean z of the strokes that matter, for the tops and the phases of each population."""
    groups, shifts = 2 * space.population + (space.phases > 0), np.zeros(len(space.site))
    weights, of_stroke = pilot.rate * importance, groups[space.points(pilot)[0]]
    for group in np.unique(of_stroke[weights > 0]):
        statistics = space.station.populations[group // 2].statistics
        if statistics.front_sigma if name == "front" else statistics.half_sigma:
            own = weights * (of_stroke == group) / weights[of_stroke == group].sum()
            trust = 1 / (1 + _STROKES_FOR_HALF_SHIFT * np.sum(own**2))
            shifts[groups == group] = round(float(trust * np.sum(own * pilot.z[name])), 2)
    return np.clip(shifts, -_MOST_SHIFT_Z, _MOST_SHIFT_Z)


def _features(
    space: StrokeSpace, source: Ints, peak: Floats, steepness: Floats, span: tuple[float, float]
) -> Floats:
    """The tower and its own slopes, the phase, a broken line in the peak, and the steepness."""
    excess = np.clip(space.excess(source, peak, steepness), *span)
    steepness = np.clip(steepness, -_FITTED_Z, _FITTED_Z)
    knots = np.arange(span[0], span[1] + _KNOT_SPACING, _KNOT_SPACING)
    towers, centred = np.eye(space.towers.max() + 1)[space.towers[source]], excess - np.mean(span)
    return np.column_stack(
        [
            towers,
            towers * centred[:, None],
            towers * steepness[:, None],
            np.eye(space.phases.max() + 1)[space.phases[source]],
            np.maximum(1 - np.abs(excess[:, None] - knots) / _KNOT_SPACING, 0),
            centred,
            steepness,
        ]
    )


def _fit(features: Floats, exposure: Floats, counts: Floats) -> Floats:
    """Poisson regression of counts on exposure·exp(features·β), drawn a little towards β = 0."""
    beta = np.zeros(features.shape[1])
    for _ in range(_NEWTON_STEPS):
        expected = exposure * np.exp((features * beta).sum(axis=1))
        # einsum, unlike a threaded BLAS, adds in the same order on any number of cores.
        curvature = np.einsum("ni,n,nj->ij", features, expected, features)
        slope = np.einsum("ni,n->i", features, counts - expected) - _RIDGE * beta
        step = np.linalg.solve(curvature + _RIDGE * np.eye(len(beta)), slope)
        beta += step / max(1, np.abs(step).max())
    return np.round(beta, 3)


def fitted_density(space: StrokeSpace, pilot: Draws, importance: Floats) -> Density:
    """Draw strokes in proportion to their rate times the `importance` that the pilot found."""
    points = space.points(pilot)
    regions, cell_regions = space.regions(*points), space.regions(*space.cells)
    parts = []
    for population, region in product(np.unique(space.population), REGIONS):
        rows = (regions == region) & (pilot.population == population)
        cells = (cell_regions == region) & (space.yearly > 0)
        cells[space.population != population] = False
        weight = (pilot.rate * importance)[rows]
        if not (weight.any() and cells.any()):
            continue
        source, peak, steepness = (column[rows] for column in points)
        excess = space.excess(source, peak, steepness)
        span = float(excess.min()), float(excess.max())
        beta = _fit(
            _features(space, source, peak, steepness, span),
            pilot.rate[rows] / pilot.rate[rows].mean(),
            weight / weight.mean(),
        )
        source, peak, steepness = space.cells
        features = _features(space, source[cells], peak[cells], steepness[cells], span)
        density = np.zeros_like(space.yearly)
        density[cells] = space.yearly[cells] * np.exp((features * beta).sum(axis=1))
        parts.append((float(f"{weight.sum():.3g}"), density))
    broad = broad_density(space)
    if not parts:
        return broad
    fitted = _mixed(parts) * _thrift(space)
    return Density(
        _mixed([(1 - _DEFENSIVE, fitted), (_DEFENSIVE, broad.cells)]),
        front_z=_shifts(space, pilot, importance, "front"),
        tail_z=_shifts(space, pilot, importance, "tail"),
    )

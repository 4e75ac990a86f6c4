"""Where to draw strokes: a probability for each cell of a `StrokeSpace`.

The choice changes only how fast the estimate settles. Each stroke is weighted by its true rate
over its chance of being drawn, and every cell that lightning can strike keeps a chance.
"""

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.risk.sampling.space import BEYOND, ON_PHASE, REGIONS, SCREENED, StrokeSpace
from emtp_lite.risk.strokes.draws import Draws

# The share of the final density that stays as broad as the pilot's, in case the fit is poor.
_DEFENSIVE = 0.15
_KNOT_SPACING = 0.4
_RIDGE = 0.5
_NEWTON_STEPS = 30


def _mixed(parts: list[tuple[float, Floats]]) -> Floats:
    total: Floats = np.sum(
        [share * part / part.sum() for share, part in parts if part.any()], axis=0
    )
    density: Floats = total / total.sum()
    return density


def broad_density(space: StrokeSpace) -> Floats:
    """For the pilot: rare strokes often, and an audit that leans towards the limiting curves."""
    regions, yearly = space.regions(*space.cells), space.yearly
    screened = yearly * (regions == SCREENED)
    return _mixed(
        [
            (0.55, yearly**0.5 * (regions == BEYOND)),
            (0.30, yearly**0.7 * (regions == ON_PHASE)),
            (0.08, screened),
            (0.07, screened**0.5 * np.exp(3 * np.minimum(space.excess(*space.cells), 0))),
        ]
    )


def _features(
    space: StrokeSpace, site: Ints, peak: Floats, steepness: Floats, span: tuple[float, float]
) -> Floats:
    """The tower and its own slopes, the phase, a broken line in the peak, and the steepness."""
    excess = np.clip(space.excess(site, peak, steepness), *span)
    knots = np.arange(span[0], span[1] + _KNOT_SPACING, _KNOT_SPACING)
    towers, centred = np.eye(space.towers.max() + 1)[space.towers[site]], excess - np.mean(span)
    return np.column_stack(
        [
            towers,
            towers * centred[:, None],
            towers * np.clip(steepness, -3, 3)[:, None],
            np.eye(space.phases.max() + 1)[space.phases[site]],
            np.maximum(1 - np.abs(excess[:, None] - knots) / _KNOT_SPACING, 0),
            centred,
            np.clip(steepness, -3, 3),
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


def fitted_density(space: StrokeSpace, pilot: Draws, importance: Floats) -> Floats:
    """Draw strokes in proportion to their rate times the `importance` that the pilot found."""
    points = pilot.site, pilot.normals[:, 0], pilot.normals[:, 1]
    regions, cell_regions = space.regions(*points), space.regions(*space.cells)
    parts = []
    for region in REGIONS:
        rows, cells = regions == region, (cell_regions == region) & (space.yearly > 0)
        weight = (pilot.rate * importance)[rows]
        if not (weight.any() and cells.any()):
            continue
        site, peak, steepness = (column[rows] for column in points)
        excess = space.excess(site, peak, steepness)
        span = float(excess.min()), float(excess.max())
        beta = _fit(
            _features(space, site, peak, steepness, span),
            pilot.rate[rows] / pilot.rate[rows].mean(),
            weight / weight.mean(),
        )
        site, peak, steepness = space.cells
        features = _features(space, site[cells], peak[cells], steepness[cells], span)
        density = np.zeros_like(space.yearly)
        density[cells] = space.yearly[cells] * np.exp((features * beta).sum(axis=1))
        parts.append((float(f"{weight.sum():.3g}"), density))
    if not parts:
        return broad_density(space)
    return _mixed([(1 - _DEFENSIVE, _mixed(parts)), (_DEFENSIVE, broad_density(space))])

"""Which points on wave to try next, in the search for the highest peaks.

A peak is a smooth function of the angle while the same strings flash over in the same order. It
jumps where that changes. The ringing of small plant also makes it rough, over a few degrees.
"""

import numpy as np

from emtp_lite.core.arrays import Floats

# A sixth of a cycle, halved seven times.
NARROWEST_DEG = 60 / 128
# Between two angles, a peak is taken to rise no more than this share above both.
_MOST_RISE = 0.2


def interval_widths(angles_deg: Floats) -> Floats:
    """From each of these rising angles to the next, round the circle."""
    return np.diff(angles_deg, append=angles_deg[0] + 360)


def interval_bounds(angles_deg: Floats, values: Floats) -> Floats:
    """How high the `values[angle, gauge]` may be between each angle and the next.

    It is an estimate, with three parts: the slope that leads into the interval from either side,
    the curvature of a cosine, and the scatter of the neighbouring values.
    """
    widths, rows = interval_widths(angles_deg)[:, None], np.arange(len(angles_deg))

    def at(array: Floats, offset: int) -> Floats:
        return array[(rows + offset) % len(rows)]

    slopes = (at(values, 1) - values) / widths
    ends = np.maximum(values, at(values, 1))
    # A slope that differs from the one before it by more than a cosine's could is a jump.
    most_change = ends * np.radians(widths) ** 2 / widths
    from_left = values + widths * np.minimum(at(slopes, -1), at(slopes, -2) + most_change)
    from_right = at(values, 1) - widths * np.maximum(at(slopes, 1), at(slopes, 2) - most_change)
    smooth = np.maximum.reduce([from_left, from_right, ends]) / np.cos(np.radians(widths / 2))
    # How far each value lies from the line through its neighbours. A jump moves only two of them.
    bends = np.abs(slopes - at(slopes, -1)) / (1 / widths + 1 / at(widths, -1))
    scatter = np.sort([at(bends, offset) for offset in range(-2, 4)], axis=0)[-3]
    return np.asarray(np.minimum(np.maximum(smooth, ends + 2 * scatter), (1 + _MOST_RISE) * ends))

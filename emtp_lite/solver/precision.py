"""Whether a circuit may be solved in single precision, which is up to twice as fast."""

import numpy as np

from emtp_lite.core.errors import InputError
from emtp_lite.solver.batch import Batch
from emtp_lite.solver.simulator import Simulator

# The share of a peak by which the two precisions may differ.
_AGREEMENT = 1e-4


def suits_single(
    simulator: Simulator, trial: Batch, *, stop_s: float, start_s: float = 0, least: float = 0
) -> bool:
    """Run a few trials in both precisions, and compare their peaks. With no probe, it is False.

    least: in V or A. A smaller peak may have the error of one of this size.
    """
    double = simulator.run(trial, stop_s=stop_s, start_s=start_s, workers=1).peaks
    try:
        single = simulator.run(trial, stop_s=stop_s, start_s=start_s, workers=1, single=True).peaks
    except InputError:
        return False
    return bool(double) and all(
        np.abs(single[label] - peaks).max() <= _AGREEMENT * max(peaks.max(), least)
        for label, peaks in double.items()
    )

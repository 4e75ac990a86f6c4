"""Joining the parts of strokes, each of which comes from a run at its own time step."""

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.risk.strokes.simulation import Job, Readings, Simulation
from emtp_lite.risk.strokes.stop_rules import CHECK_S, Tail
from emtp_lite.substation.build.model import StationModel

# Too long a step can make the ringing near the station grow. This is how it is noticed: the tail
# grows so much faster than the stroke ever did before (25 % in voltage).
_RUNAWAY_RATIO = 1000
# Times that differ by less than this are the same check.
_SAME_CHECK_S = CHECK_S / 1000


class Parts:
    """What is known of a job's strokes so far. Each is known up to its `readings.stop_s`.

    goes_on: whether the stroke has more to come.
    growth: that of its integrals at the last check, as [integral, stroke].
    """

    def __init__(self, model: StationModel, job: Job, tail: Tail) -> None:
        self._job, self._tail = job, tail
        self.readings = Readings.of_nothing(model, job.meters, len(job.sites))
        self.goes_on = np.ones(len(job.sites), bool)
        self.growth, self._fastest = np.zeros((2, *self.readings.integrals.shape))

    def run(
        self,
        simulation: Simulation,
        chosen: Bools,
        until_s: Floats | float = np.inf,
        *,
        may_run_away: bool = False,
    ) -> Bools:
        """Continue these strokes to their end, or else to the first check from `until_s` on.

        Returns those that ran away at this step. They are left as they were.
        """
        known, is_over, rows = self.readings, self._tail.watch(), np.flatnonzero(chosen)
        ends_s = np.broadcast_to(until_s, chosen.shape) - _SAME_CHECK_S
        repeated, fastest = np.zeros((2, *known.integrals.shape))
        goes_on = np.zeros(len(chosen), bool)

        def stops(runs: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
            is_new = known.stop_s[runs] + _SAME_CHECK_S < time_s
            repeated[:, runs[~is_new]] = totals[:, ~is_new]
            stopping = np.zeros(len(runs), bool)
            if len(new := runs[is_new]):
                self.growth[:, new] = growth = growth[:, is_new]
                fastest[:, new] = np.maximum(fastest[:, new], growth)
                joined = known.integrals[:, new] + totals[:, is_new] - repeated[:, new]
                over = is_over(new, time_s, joined, growth)
                goes_on[new] = ~over & (ends_s[new] <= time_s)
                stopping[is_new] = over | goes_on[new]
            return stopping

        part = simulation.run(self._job, rows, stops, known)
        part.integrals[:] -= repeated[:, rows]
        runs_away = np.zeros(len(chosen), bool)
        if may_run_away:
            rises = fastest[:, rows] > _RUNAWAY_RATIO * self._fastest[:, rows]
            rises &= self._tail.matters(rows, part.integrals)
            runs_away[rows] = rises.any(axis=0) & part.flashed & (known.stop_s[rows] > 0)
        kept = rows[~runs_away[rows]]
        known.add(kept, part[~runs_away[rows]])
        self.goes_on[kept] = goes_on[kept]
        self._fastest[:, kept] = np.maximum(self._fastest, fastest)[:, kept]
        return runs_away

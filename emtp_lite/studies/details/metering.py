"""Tasks that simulate strokes again, for what a study doesn't keep: duties and waveforms."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emtp_lite.circuit.circuit import Probe
from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.lightning.currents import crest_time_s
from emtp_lite.risk.strokes.draws import Draws
from emtp_lite.risk.strokes.tasks import Arrays, Case, digest, simulator_for
from emtp_lite.solver.batch import EarlyStop, Energy, Integral, PowerIntegral
from emtp_lite.solver.simulator import Simulator

# By then under 1 % of a stroke's charge is still to come.
_TAIL_IN_HALF_TIMES = 7
_SETTLING_S = 20e-6
_CHECK_S = 10e-6
# A stroke may end once its arresters would gain under this share by keeping their pace...
_TOLERANCE = 0.01
# ... of what they have taken, plus this share of their rating.
_NEGLIGIBLE_DUTY = 0.001


@lru_cache(maxsize=32)
def _metered(case: Case) -> Simulator:
    """The integrals are the energy of every block, and then the charge of every arrester."""
    model = simulator_for(case).model
    currents = [current for arrester in model.arresters for current in arrester.currents]
    integrals: list[Integral] = [
        Energy(block) for arrester in model.arresters for own in arrester.blocks for block in own
    ]
    integrals += [PowerIntegral(current) for current in currents]
    probes: list[Probe] = [*currents, *(terminal.probe for terminal in model.terminals)]
    return Simulator(model.circuit, probes, step_s=case.step_s, integrals=integrals)


@dataclass(frozen=True, eq=False)
class DutyTask:
    """Gives `current_a`, `charge_c` and `energy_j` as [stroke, arrester], for the worst phase."""

    case: Case
    draws: Draws

    @property
    def key(self) -> str:
        return digest(("duty", self.case), self.draws.arrays().values())

    def run(self) -> Arrays:
        model, draws = simulator_for(self.case).model, self.draws
        shape = model.station.study.shape
        strokes = model.station.statistics.strokes(draws.normals, shape)
        # Neighbours run together, for as long as the slowest, and large strokes conduct longest.
        on_phase = np.array([site.phase is not None for site in model.sites])[draws.site]
        order = np.lexsort((strokes.peak_a, on_phase))
        strokes, draws = strokes[order], draws[order]
        earliest_s = crest_time_s(shape, strokes) + model.travel_s + _SETTLING_S
        latest_s = earliest_s + _TAIL_IN_HALF_TIMES * strokes.half_s
        blocks = [len(own) for arrester in model.arresters for own in arrester.blocks]
        ratings_j = np.repeat([arrester.energy_rating_j for arrester in model.arresters], 3)

        def energies_j(integrals: Floats) -> Floats:
            return np.add.reduceat(integrals[: sum(blocks)], np.cumsum(blocks) - blocks)

        def is_over(runs: Ints, time_s: float, totals: Floats, growth: Floats) -> Bools:
            to_come_j = energies_j(growth) * np.maximum(latest_s[runs] - time_s, 0) / _CHECK_S
            scale_j = _TOLERANCE * energies_j(totals) + _NEGLIGIBLE_DUTY * ratings_j[:, None]
            over: Bools = (earliest_s[runs] <= time_s) & (to_come_j <= scale_j).all(axis=0)
            return over

        result = _metered(self.case).run(
            model.batch(strokes, draws.site, draws.angles),
            stop_s=latest_s,
            workers=1,
            early_stop=EarlyStop(_CHECK_S, is_over),
        )
        labels = [current.label for arrester in model.arresters for current in arrester.currents]
        by_phase = {
            "current_a": np.array([result.peaks[label] for label in labels]),
            "charge_c": np.maximum(result.integrals[sum(blocks) :], 0),
            "energy_j": np.maximum(energies_j(result.integrals), 0),
        }
        return {
            name: values.reshape(-1, 3, len(draws)).max(axis=1).T[np.argsort(order)]
            for name, values in by_phase.items()
        }


@dataclass(frozen=True, eq=False)
class WaveformTask:
    """Gives `volts` as [stroke, phase, step], on the winding that is named for each stroke."""

    case: Case
    draws: Draws
    windings: tuple[int, ...]
    stop_s: float

    @property
    def key(self) -> str:
        description = "waveforms", self.case, self.windings, self.stop_s
        return digest(description, self.draws.arrays().values())

    def run(self) -> Arrays:
        model, draws = simulator_for(self.case).model, self.draws
        strokes = model.station.statistics.strokes(draws.normals, model.station.study.shape)
        batch = model.batch(strokes, draws.site, draws.angles)
        result = _metered(self.case).run(batch, stop_s=self.stop_s, record=True, workers=1)
        volts = [
            [run[terminal.probe.label] for terminal in model.terminals[3 * winding :][:3]]
            for run, winding in zip(result.waveforms, self.windings, strict=True)
        ]
        return {"volts": np.array(volts, np.float32)}

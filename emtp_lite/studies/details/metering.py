"""Tasks that simulate strokes again, for what a study doesn't keep: duties and waveforms."""

from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Floats, Ints
from emtp_lite.risk.strokes.draws import Draws
from emtp_lite.risk.strokes.runner import StrokeRunner
from emtp_lite.risk.strokes.simulation import Meters
from emtp_lite.risk.strokes.stop_rules import StopRule, after_duty
from emtp_lite.risk.strokes.tasks import Arrays, DrawsTask
from emtp_lite.solver.batch import Energy, PowerIntegral
from emtp_lite.substation.build.model import StationModel


def _meters(model: StationModel) -> Meters:
    """The integrals are the energy of every block, and then the charge of every arrester."""
    currents = [current for arrester in model.arresters for current in arrester.currents]
    blocks = [block for arrester in model.arresters for own in arrester.blocks for block in own]
    return Meters(
        (*currents, *(terminal.probe for terminal in model.terminals)),
        (*map(Energy, blocks), *map(PowerIntegral, currents)),
    )


@dataclass(frozen=True, eq=False)
class DutyTask(DrawsTask):
    """Gives `current_a`, `charge_c` and `energy_j` as [stroke, arrester], for the worst phase."""

    def run_on(self, runner: StrokeRunner, draws: Draws, rows: Ints) -> Arrays:
        model, strokes = runner.model, draws.strokes(runner.model.station)
        blocks = [len(own) for arrester in model.arresters for own in arrester.blocks]

        def energies_j(integrals: Floats) -> Floats:
            return np.add.reduceat(integrals[: sum(blocks)], np.cumsum(blocks) - blocks)

        stop = after_duty(model, strokes, draws.site, energies_j)
        readings = runner.run(_meters(model), strokes, draws.site, draws.angles, stop)
        labels = [current.label for arrester in model.arresters for current in arrester.currents]
        by_phase = {
            "current_a": np.array([readings.peaks[label] for label in labels]),
            "charge_c": np.maximum(readings.integrals[sum(blocks) :], 0),
            "energy_j": np.maximum(energies_j(readings.integrals), 0),
        }
        return {
            name: own.reshape(-1, 3, len(draws)).max(axis=1).T for name, own in by_phase.items()
        }


@dataclass(frozen=True, eq=False)
class WaveformTask(DrawsTask):
    """Gives `volts` as [stroke, phase, step], on the winding that is named for each stroke."""

    windings: tuple[int, ...]
    stop_s: float

    def run_on(self, runner: StrokeRunner, draws: Draws, rows: Ints) -> Arrays:
        model, stop = runner.model, StopRule(np.full(len(draws), self.stop_s))
        strokes = draws.strokes(model.station)
        readings = runner.run(_meters(model), strokes, draws.site, draws.angles, stop, record=True)
        volts = [
            [run[terminal.probe.label] for terminal in model.terminals[3 * winding :][:3]]
            for run, winding in zip(readings.waveforms, np.array(self.windings)[rows], strict=True)
        ]
        return {"volts": np.array(volts, np.float32)}

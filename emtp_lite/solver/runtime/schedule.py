"""What is known of a batch in advance: its sources, and the time-controlled switches."""

import itertools

import numpy as np
from numpy.typing import DTypeLike

from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import (
    ControlledSwitch,
    CurrentZeroSwitch,
    Source,
    Switch,
    VoltageSource,
)
from emtp_lite.circuit.waveforms import Constant, PiecewiseLinear, Pulse, Waveform
from emtp_lite.core.arrays import Bools, Complexes, Floats, Ints
from emtp_lite.core.errors import InputError
from emtp_lite.solver.batch import Batch
from emtp_lite.solver.compile.assembly import Assembly, whole_steps
from emtp_lite.solver.kernel import tables
from emtp_lite.solver.kernel.tables import LANES, Table

_CUTS = np.linspace(0, 1, 33)
_KEPT_CHUNKS = 16
_ON_GRID = 1e-9


def _control_times(
    switch: ControlledSwitch, times: Floats, volts: Floats
) -> tuple[bool, list[float]]:
    """A switch's first state and its times, for a control that is straight between these points."""
    above, below = (switch.threshold_v + sign * switch.hysteresis_v for sign in (1, -1))
    # A corner's time is rounded, and on a steep edge that shows in its voltage.
    for level in (above, below):
        volts = np.where(np.abs(volts - level) <= 1e-7 * np.ptp(volts), level, volts)
    first = closed = bool(volts[0] > above or (switch.closed and volts[0] >= below))
    found = []
    for k in range(1, len(times)):
        # As in ngspice, a control that comes to rest at the threshold operates the switch.
        arrives = above == below == volts[k] != volts[k - 1]
        if arrives or (volts[k] < below if closed else volts[k] > above):
            share = ((below if closed else above) - volts[k - 1]) / (volts[k] - volts[k - 1])
            found.append(float(times[k - 1] + share * (times[k] - times[k - 1])))
            closed = not closed
    return first, found


class Schedule:
    def __init__(
        self, circuit: Circuit, assembly: Assembly, batch: Batch, stop_steps: float
    ) -> None:
        self._circuit, self._assembly, self._batch = circuit, assembly, batch
        self._step_s = assembly.compiled.step_s
        self._stop_s = stop_steps * self._step_s
        self._sources = [e for e in circuit if isinstance(e, Source)]
        named = {id(family): (name, family) for name, family in batch.waveforms.items()}
        self._families, self._family_ids = list(named.values()), list(named)
        self._shared: list[tuple[str, Waveform]] = []
        self._table = np.zeros(len(self._sources), tables.SOURCE)
        self._table["slot"], self._table["scale"] = assembly.source_slots, assembly.scale_slots
        self._moves = np.ones(len(self._sources), bool)
        self._first_values = np.zeros(len(self._sources))
        self._scales = np.ones((len(self._sources), batch.size if batch.scales else 1))
        self._phasors: list[tuple[int, float, complex]] = []
        for number, source in enumerate(self._sources):
            self._add_source(number, source)
        corners = (waveform.corners(self._stop_s) for _, waveform in self._shared)
        self._corners_s = np.sort(np.maximum(np.concatenate([[0.0], *corners]), 0))
        self._damped_steps = self._steps_to_damp()
        # The controlled switches whose times are known in advance, with their first states.
        self.timed: dict[str, bool] = {}
        self._toggles = self._find_toggles()
        self._last_event = int(self._toggles["step"].max(initial=self._damped_steps[-1]))
        self._tables: dict[tuple[int, int], tuple[Ints, Floats, Floats, Table]] = {}

    def _add_source(self, number: int, source: Source) -> None:
        record, family = self._table[number], self._batch.waveforms.get(source.name)
        self._scales[number] = self._batch.scales.get(source.name, 1.0)
        if family is not None:
            record["varies"], record["column"] = True, self._family_ids.index(id(family))
            return
        self._first_values[number] = self._sample(source.name, source.waveform, np.zeros(1))[0]
        self._phasors += [(number, *pair) for pair in source.waveform.phasors()]
        if isinstance(source.waveform, Constant):
            self._moves[number] = False
            return
        if isinstance(source.waveform, Pulse) and source.waveform.period_s < min(
            2 * self._step_s, self._stop_s / 2
        ):
            raise InputError.at(
                self._circuit.place(source.name),
                f"its period of {source.waveform.period_s:.4g} s is under two time steps",
                "Shorten the step",
            )
        record["column"] = len(self._shared)
        self._shared.append((source.name, source.waveform))

    def _checked(self, name: str, values: Floats, time_s: Floats) -> Floats:
        if np.shape(values)[:1] != time_s.shape or np.ndim(values) > 2:
            cause = "its waveform does not give a value for each time"
            raise InputError.at(self._circuit.place(name), cause, "Return an array like the times")
        if not np.isfinite(values).all():
            when = time_s[np.argwhere(~np.isfinite(values))[0, 0]]
            raise InputError.at(
                self._circuit.place(name),
                f"its waveform is not a finite number at t = {when:.6g} s",
                "Correct the waveform's parameters",
            )
        return values

    def _sample(self, name: str, waveform: Waveform, time_s: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._checked(name, waveform(time_s), time_s)

    def _steps_to_damp(self) -> Ints:
        """Each step that holds a corner, and the next. More follow the start, or a jump."""
        steps = self._corners_s / self._step_s
        holding = np.floor(steps + _ON_GRID) + 1
        jumps = np.append(holding[1:][np.diff(steps) < 1], 1)
        following = (jumps[:, None] + np.arange(tables.DAMPED_AFTER_JUMP)).ravel()
        damped = np.concatenate([holding, np.ceil(steps - _ON_GRID) + 1, following])
        return np.unique(damped).astype(np.int64)

    def _timed_control(self, switch: ControlledSwitch) -> tuple[bool, list[float]] | None:
        """A control that comes straight from a source gives its times exactly, however steep."""
        for source in self._sources:
            controls = (switch.control_a, switch.control_b)
            if (
                isinstance(source, VoltageSource)
                and controls in (source.nodes, source.nodes[::-1])
                and isinstance(source.waveform, Constant | PiecewiseLinear | Pulse)
                and switch.name not in self._batch.closed
                and source.name not in {*self._batch.scales, *self._batch.waveforms}
            ):
                corners = source.waveform.corners(self._stop_s)
                times = np.unique([0.0, *corners[corners > 0], self._stop_s])
                sign = 1 if controls == source.nodes else -1
                return _control_times(switch, times, sign * source.waveform(times))
        return None

    def _find_toggles(self) -> Table:
        records: list[dict[str, float]] = []
        for index, branch in enumerate(self._assembly.branches):
            element = branch.element
            times = list(element.toggle_times_s) if isinstance(element, Switch) else None
            if isinstance(element, ControlledSwitch) and (known := self._timed_control(element)):
                self.timed[element.name], times = known
            for time_s in times or ():
                if time_s < self._stop_s:
                    whole, fraction = whole_steps(time_s, self._step_s)
                    records.append({"branch": index, "step": whole + 1, "fraction": fraction})
        toggles = np.sort(tables.table(tables.TOGGLE, records), order=["step", "fraction"])
        instants = toggles[["step", "fraction"]]
        toggles["is_last"] = np.append(instants[1:] != instants[:-1], True)
        return toggles

    def _times(self, first: int, end: int) -> Floats:
        return np.maximum(np.arange(first - 1, end), 0) * self._step_s

    def _tabulate(self, first: int, end: int) -> tuple[Ints, Floats, Floats, Table]:
        shared = np.empty((end - first + 1, len(self._shared)))
        mean_correction = np.zeros((end - first, len(self._shared)))
        damped = np.zeros(end - first, np.int64)
        if not self._shared and first > self._last_event:
            return damped, shared, mean_correction, self._toggles[:0]
        time_s = self._times(first, end)
        rows = self._damped_steps[slice(*np.searchsorted(self._damped_steps, [first, end]))] - first
        damped[rows] = 1
        toggles = self._toggles[slice(*np.searchsorted(self._toggles["step"], [first, end]))]
        if not self._shared:
            return damped, shared, mean_correction, toggles
        # Cut at the corners too, so that a pulse shorter than the step keeps its area.
        corners_s = self._corners_s[slice(*np.searchsorted(self._corners_s, time_s[[0, -1]]))]
        cuts_s = np.union1d(time_s[rows, None] + _CUTS * self._step_s, corners_s)
        middles_s, shares = (cuts_s[1:] + cuts_s[:-1]) / 2, np.diff(cuts_s) / self._step_s
        row_of = np.clip(np.searchsorted(time_s, middles_s) - 1, 0, end - first - 1)
        for column, (name, waveform) in enumerate(self._shared):
            shared[:, column] = values = self._sample(name, waveform, time_s)
            areas = self._sample(name, waveform, middles_s) * shares
            means = np.bincount(row_of, areas, end - first)
            mean_correction[rows, column] = (means - (values[:-1] + values[1:]) / 2)[rows]
        return damped, shared, mean_correction, toggles

    def _varied(self, time_s: Floats, runs: Ints, dtype: DTypeLike = float) -> Floats:
        """As [time, family and then group, lane]."""
        parts = [
            self._checked(name, family(time_s, runs.ravel()), time_s)
            for name, family in self._families
        ]
        joined = parts[0] if len(parts) == 1 else np.hstack([np.empty((len(time_s), 0)), *parts])
        columns = len(parts) * runs.size // LANES
        return np.ascontiguousarray(joined, dtype).reshape(len(time_s), columns, LANES)

    def scales(self, runs: Ints) -> Floats:
        return self._scales[:, runs if self._batch.scales else np.zeros_like(runs)]

    def first_values(self, runs: Ints) -> Floats:
        """Every source at t = 0, as [source, lane]."""
        values = np.repeat(self._first_values[:, None], LANES, axis=1)
        varies = self._table["varies"] > 0
        values[varies] = self._varied(np.zeros(1), runs)[0, self._table["column"][varies]]
        return values * self.scales(runs)

    def starts_from_zero(self, values: Floats) -> bool:
        """Whether these `first_values` are zero for every source that is not constant."""
        return not values[self._moves].any()

    def phasors(self, runs: Ints) -> dict[float, Complexes]:
        """The sources of the alternating steady state at each frequency, as [source, lane]."""
        found: dict[float, Complexes] = {}
        for number, frequency_hz, phasor in self._phasors:
            own = found.setdefault(frequency_hz, np.zeros((len(self._sources), LANES), complex))
            own[number] += phasor * self._scales[number, runs if self._batch.scales else 0]
        return found

    def first_states(self, runs: Ints) -> dict[str, Bools]:
        """Which switches are closed, before the controls that are not timed have a say."""
        given = self._batch.closed
        return {
            element.name: np.asarray(given[element.name], bool)[runs]
            if element.name in given
            else np.full(LANES, self.timed.get(element.name, element.closed))
            for element in (branch.element for branch in self._assembly.branches)
            if isinstance(element, Switch | ControlledSwitch | CurrentZeroSwitch)
        }

    def sources(self, runs: Ints) -> list[Table]:
        """Those that move in each group, of which `runs` has a row."""
        groups, used = np.nonzero(self._moves & self.scales(runs).any(axis=2).T)
        sources = self._table.take(used)
        own_columns = sources["column"] * len(runs) + groups
        sources["column"] = np.where(sources["varies"], own_columns, sources["column"])
        bounds = np.searchsorted(groups, range(len(runs) + 1)).tolist()
        return [sources[start:stop] for start, stop in itertools.pairwise(bounds)]

    def step_tables(
        self, runs: Ints, first: int, end: int, dtype: DTypeLike
    ) -> tuple[Ints, Floats, Floats, Table, Floats]:
        """The fields of `StepInputs` from `damped` to `varied`, which these groups share."""
        if (common := self._tables.get((first, end))) is None:
            common = self._tabulate(first, end)
            if len(self._tables) < _KEPT_CHUNKS:
                self._tables[first, end] = common
        return *common, self._varied(self._times(first, end), runs, dtype)

"""Runs whose step is checked: of a circuit, of a deck, or of a deck with one source scaled."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from emtp_lite.circuit.checks import WHOLE_RUN
from emtp_lite.circuit.circuit import Circuit, Probe, Voltage
from emtp_lite.circuit.deck import Deck
from emtp_lite.circuit.elements import ControlledSwitch, CurrentZeroSwitch, Source, VoltageSource
from emtp_lite.circuit.findings import quoted, suggest
from emtp_lite.circuit.lines import Line
from emtp_lite.circuit.reading import read_deck
from emtp_lite.circuit.spice.probes import element_key
from emtp_lite.core.arrays import Floats
from emtp_lite.core.errors import InputError
from emtp_lite.io.text import PathLike
from emtp_lite.solver.batch import Batch
from emtp_lite.solver.kernel.tables import LANES
from emtp_lite.solver.precision import suits_single
from emtp_lite.solver.results import Waveforms
from emtp_lite.solver.simulator import Simulator
from emtp_lite.solver.step_check import checked_step

if TYPE_CHECKING:
    import pandas as pd

# From so many runs on, a sweep gains from single precision, even with the trial that comes first.
_LEAST_SINGLE_RUNS = 1000


@dataclass(frozen=True, eq=False)
class Sweep:
    """Each probe's largest absolute value, under its label, for each factor on the source."""

    source: str
    factors: Floats
    peaks: dict[str, Floats]

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"factor": self.factors, **self.peaks})


def simulate(
    circuit: Circuit,
    probes: Iterable[Probe],
    *,
    step_s: float,
    stop_s: float,
    from_initial_conditions: bool = False,
    check_step: bool = True,
) -> Waveforms:
    """Run a circuit once, record its probes, and check its time step.

    Parameters
    ----------
    circuit : Circuit
        The circuit to solve.
    probes : iterable of Voltage or Current
        What to measure.
    step_s : float
        The time step, in s.
    stop_s : float
        When to stop, in s.
    from_initial_conditions : bool, default False
        Start from the capacitors' and inductors' own values, with no waves on the lines. Otherwise
        runs start from the direct-current operating point.
    check_step : bool, default True
        Also run with a step that is 2 to 8 times shorter, and give an `InputWarning` if a probe
        changes by over 1 % of its peak. The result always has the step that was asked for.

    Returns
    -------
    Waveforms
        The probes' samples at every step.

    References
    ----------
    H. W. Dommel, "Digital computer solution of electromagnetic transients in single- and
    multiphase networks", IEEE Transactions on Power Apparatus and Systems 88(4), 1969.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([
    ...     el.CurrentSource("i", "0", "a", el.PiecewiseLinear((0, 1e-6), (0, 1))),
    ...     el.Resistor("r", "a", "0", 400),
    ... ])
    >>> run = el.simulate(circuit, [el.Voltage("a")], step_s=1e-8, stop_s=2e-6)
    >>> round(run.peaks["v(a)"])
    400
    """
    labelled, start = {probe.label: probe for probe in probes}, from_initial_conditions
    deck = Deck("", circuit, labelled, step_s, stop_s, 0.0, start, "simulate", is_step_fixed=True)
    watched = [*labelled.values(), *_controls(deck)]

    def runs(own_s: float) -> Sequence[Waveforms]:
        simulator = Simulator(circuit, watched, step_s=own_s, from_initial_conditions=start)
        return simulator.run(stop_s=stop_s, record=True).waveforms

    (run,) = checked_step(deck, runs)[1] if check_step else runs(step_s)
    return _under_labels(deck, run)


def simulate_deck(deck: Deck | PathLike) -> Waveforms:
    """Run a SPICE or ATP deck once, and check its time step against a shorter one.

    Parameters
    ----------
    deck : Deck or path
        A deck, or the file that holds one.

    Returns
    -------
    Waveforms
        The samples of the deck's probes, from the start time of its .tran card.

    Examples
    --------
    >>> import emtp_lite as el
    >>> deck = el.parse_deck('''ramp
    ... I1 0 a PWL(0 0 1u 1)
    ... R1 a 0 400
    ... .tran 10n 2u
    ... .print tran v(a)
    ... .end''')
    >>> round(el.simulate_deck(deck).peaks["v(a)"])
    400
    """
    deck = deck if isinstance(deck, Deck) else read_deck(deck)
    with _citing_tran(deck):
        _, (run,) = _checked_runs(deck, Batch())
    return _under_labels(deck, run)


def _under_labels(deck: Deck, run: Waveforms) -> Waveforms:
    """Only the deck's own probes, under its labels."""
    values = {label: run[probe.label] for label, probe in deck.probes.items()}
    crests = {
        label: run.crests[p.label] for label, p in deck.probes.items() if p.label in run.crests
    }
    return Waveforms(run.time_s, values, run.flashovers_s, crests=crests)


def sweep_deck(deck: Deck | PathLike, source: str, factors: Sequence[float] | Floats) -> Sweep:
    """Run a deck once for each factor on one source, as one batch.

    With 1,000 factors or more, it is solved in single precision if that changes the peaks of 16
    trial runs by under 0.01 % of their highest.

    Parameters
    ----------
    deck : Deck or path
        A deck, or the file that holds one.
    source : str
        The name of a V or I source.
    factors : sequence of float
        What to multiply the source by.

    Returns
    -------
    Sweep
        Its `peaks` have each probe's largest absolute value, in V or A, for each factor.

    Examples
    --------
    >>> import emtp_lite as el
    >>> deck = el.parse_deck('''ramp
    ... I1 0 a PWL(0 0 1u 1)
    ... R1 a 0 400
    ... .tran 10n 2u
    ... .print tran v(a)
    ... .end''')
    >>> el.sweep_deck(deck, "I1", [1, 2]).peaks["v(a)"].round().tolist()
    [400.0, 800.0]
    """
    deck = deck if isinstance(deck, Deck) else read_deck(deck)
    name = _source_name(deck, source)
    scales = np.array(factors, dtype=np.float64)
    if scales.ndim != 1 or not scales.size or not np.isfinite(scales).all():
        raise InputError.at("sweep", "the factors are not a list of numbers", "Give at least one")
    with _citing_tran(deck):
        return Sweep(name, scales, _swept_peaks(deck, name, scales))


def _swept_peaks(deck: Deck, source: str, scales: Floats) -> dict[str, Floats]:
    extremes = np.unique([scales.min(), scales.max()])
    step_s, _ = _checked_runs(deck, Batch(extremes.size, {source: extremes}))
    simulator = _simulator(deck, deck.probes.values(), step_s)
    batch = Batch(scales.size, {source: scales})

    def peaks(*, single: bool) -> dict[str, Floats]:
        found = simulator.run(batch, stop_s=deck.stop_s, start_s=deck.start_s, single=single).peaks
        return {label: found[probe.label] for label, probe in deck.probes.items()}

    if scales.size >= _LEAST_SINGLE_RUNS:
        trial = Batch(LANES, {source: np.quantile(scales, np.linspace(0, 1, LANES))})
        if suits_single(simulator, trial, stop_s=deck.stop_s, start_s=deck.start_s):
            with suppress(InputError):  # it is then tried in double precision
                return peaks(single=True)
    return peaks(single=False)


def _checked_runs(deck: Deck, batch: Batch) -> tuple[float, Sequence[Waveforms]]:
    probes = [*deck.probes.values(), *_controls(deck)]

    def runs(step_s: float) -> Sequence[Waveforms]:
        simulator = _simulator(deck, probes, step_s)
        return simulator.run(batch, stop_s=deck.stop_s, start_s=deck.start_s, record=True).waveforms

    return checked_step(deck, runs)


def _controls(deck: Deck) -> Iterator[Voltage]:
    """The voltages that operate switches. A step that misses their spikes misses an operation."""
    driven = {frozenset(e.nodes) for e in deck.circuit if isinstance(e, VoltageSource)}
    for element in deck.circuit:
        is_gap = isinstance(element, CurrentZeroSwitch) and element.flashover_v
        if (is_gap or isinstance(element, ControlledSwitch)) and (
            frozenset(element.nodes[-2:]) not in driven
        ):
            yield Voltage(*element.nodes[-2:])


@contextmanager
def _citing_tran(deck: Deck) -> Iterator[None]:
    """Cite the deck's .tran card in the problems that concern the whole run."""
    try:
        yield
    except InputError as error:
        raise InputError(
            replace(p, place=f"{deck.place}: {p.place}") if p.kind == WHOLE_RUN else p
            for p in error.problems
        ) from None


def _simulator(deck: Deck, probes: Iterable[Probe], step_s: float) -> Simulator:
    # No wave crosses a line that is longer than the run, so the rest of it need not be stored.
    longest_s = deck.stop_s + 3 * deck.step_s
    too_long = (e for e in deck.circuit if isinstance(e, Line) and e.delay_s > longest_s)
    return Simulator(
        deck.circuit.copy(replace(line, delay_s=longest_s) for line in too_long),
        probes,
        step_s=step_s,
        from_initial_conditions=deck.from_initial_conditions,
    )


def _source_name(deck: Deck, wanted: str) -> str:
    sources = {e.name.lower(): e.name for e in deck.circuit if isinstance(e, Source)}
    key = element_key(wanted, sources)
    if key not in sources:
        listed = ", ".join(list(sources.values())[:10])
        remedy = f"Name one of {listed}" if listed else "Add a V or I card"
        cause = f"the deck has no V or I source named {quoted(wanted)}"
        raise InputError.at("sweep", cause, suggest(key, sources, remedy))
    return sources[key]

"""The arguments of every released name, and a sample of all that those names return."""

import emtp_lite as el
from tests.promises.facts import argument_facts, value_facts

_COARSE = {"precision": 0.5, "workers": 1}
_SETTINGS = _COARSE | {
    "seed": 1,
    "step_ns": None,
    "estimator": "sobol",
    "max_simulations": 300_000,
    "reliabilities": (0.95, 0.998),
    "window_factor": 1,
}
# Users do not build these, and InputWarning has the arguments of any warning.
_NO_CONSTRUCTOR = ("InputWarning", "Station", "StudyResult")


def arguments(follow=None):
    for name in el.__all__:
        if follow is None or name in follow:
            item = getattr(el, name)
            yield name, "class" if isinstance(item, type) else "name"
            if callable(item) and name not in _NO_CONSTRUCTOR:
                yield from argument_facts(name, item)


def results(follow=None):
    """Reads the finished study in each/small."""
    for samples in _circuit_parts, _runs, _lightning, _ageing:
        for path, value in samples():
            # With something above it, a public class is named and its facts are not repeated.
            above = () if path == type(value).__name__ else (None,)
            yield from value_facts(path, value, follow, above=above)


def _under_class_names(*values):
    return ((type(value).__name__, value) for value in values)


def _circuit_parts():
    ends, constant, law = ("x", "a", "b"), el.Constant(1), el.PowerLaw(1e3, 1e5, 20)
    error = el.InputError.at("place", "cause", "remedy")
    stroke = el.StrokeCurrent("cigre", 3e4, 4e-6, 2.5e10, 8e-5)
    wires = [el.Wire(0, 20, 0.01, 1e-4), el.Wire(5, 20, 0.01, 1e-4)]
    yield from _under_class_names(
        *(el.Resistor(*ends, 1), el.Capacitor(*ends, 1e-9), el.Inductor(*ends, 1e-6)),
        *(el.Coupling("k", "l1", "l2", 0.5), el.Line(*ends, 300, 1e-6)),
        el.CoupledLine("x", ("a",), ("b",), ((300.0,),), 1e-6),
        *(el.VoltageSource(*ends, constant), el.CurrentSource(*ends, constant)),
        *(constant, el.PiecewiseLinear((0, 1), (0, 1)), el.Exponential(0, 1, 0, 1, 2, 1)),
        *(el.Sine(0, 1, 50), el.Pulse(0, 1, 0, 1, 1, 1, 5), stroke),
        *(el.NonlinearResistor(*ends, law), law, el.TableLaw((-1, 0, 1), (-1, 0, 1))),
        *(el.Switch(*ends), el.ControlledSwitch(*ends, "c", "d", 1)),
        *(el.Gap(*ends, el.VoltTime(1e5)), el.VoltTime(1e5)),
        el.LeaderProgression(2, 1e-6, 5e5, 1e-6, 6e5),
        *(el.Voltage("a"), el.Current("x"), el.Energy("x"), el.PowerIntegral(el.Voltage("a"))),
        *(wires[0], el.Batch(), el.ReadOptions(), el.Columns(), error),
    )
    yield "InputError.at()", error
    yield "TableLaw.symmetric()", el.TableLaw.symmetric((1, 2), (1, 3))
    yield "StrokeCurrent.of()", el.StrokeCurrent.of("cigre", stroke.strokes)
    for model in "lossless", "lossy", "frequency-dependent":
        yield f"span({model})", el.span("x", ["a", "b"], ["c", "d"], wires, 300, model)

    class Own(el.Waveform):
        def __call__(self, time_s):
            return time_s

    yield "Waveform.corners", Own().corners


def _runs():
    deck = el.read_deck("deck.cir")
    circuit, probes = deck.circuit, [el.Voltage("b")]
    simulator = el.Simulator(circuit, probes, step_s=1e-8)
    waveforms = el.simulate(circuit, probes, step_s=1e-8, stop_s=1e-6)
    yield from _under_class_names(circuit, simulator, waveforms)
    yield "simulate()", waveforms
    yield "Simulator.run()", simulator.run(stop_s=1e-6, record=True, workers=1)
    yield "read_deck()", deck
    text, notes = el.write_deck(circuit, probes, step_s=1e-8, stop_s=1e-6)
    yield "write_deck()[0]", text
    yield "write_deck()[1]", notes
    yield "parse_deck()", el.parse_deck(text)
    yield "simulate_deck()", el.simulate_deck(deck)
    yield "sweep_deck()", el.sweep_deck(deck, "V1", [1, 2])
    yield "write_comtrade()", el.write_comtrade("record", waveforms.time_s, waveforms.values)
    yield "plot()", el.plot(waveforms)


def _lightning():
    station, result = el.load_station("small.toml"), el.open_study("each/small")
    yield from _under_class_names(station, result)
    yield "load_station()", station
    yield "Station.changed()", station.changed({"site.thunder_days": 40})
    yield "open_study()", result
    yield "new_station()", el.new_station("another.toml")
    yield "check_station()", el.check_station(station)
    for kind, entries in el.load_catalogue().items():
        yield f"load_catalogue().{kind}", entries
    strike = el.strike(station, 300)
    yield "strike()", strike
    yield "strike().model.batch()", strike.model.batch(strike.stroke, [0], None)
    yield "strike().model.stroke_circuit()", strike.model.stroke_circuit(strike.stroke, 0, None)
    # A finished folder refuses other inputs, so these have the same defaults as the command.
    yield "study()", el.study(station, out="each/small", **_COARSE)
    yield "study_each()", el.study_each({"small": station}, out="each", **_COARSE)
    yield "study_each(settings)", el.study_each({"small": station}, out="each", **_SETTINGS)
    alternatives, progress = el.vary({"lines.*.footing_ohm": [40]}), []
    yield "vary()", alternatives
    yield "compare()", el.compare(station, alternatives, progress=progress.append, **_COARSE)
    yield "what progress is called with", progress[-1]
    yield "least_bil()", el.least_bil(result, 1e-3)
    yield "greatest_distance()", el.greatest_distance(station, 0.1, farthest_m=1, **_COARSE)
    yield "tower_line()", el.tower_line("132kv", nominal_kv=132, span_m=250, thunder_days=40)
    yield "line_performance()", el.line_performance(station, max_simulations=1000, **_COARSE)
    yield "lifetimes()", el.lifetimes(result)
    unit = el.load_unit("plain.toml")
    yield "estimate_lifetime()", el.estimate_lifetime(result, "T1", unit, 0.8, 20)


def _ageing():
    law = {"activation_kj_per_mol": 111, "moisture_pct": [0.5, 4], "a_per_h": [2e8, 4e9]}
    fans, plain = el.load_unit("fans.toml", {"life.moisture_law": law}), el.load_unit("plain.toml")
    yield "load_unit()", fans
    yield "load_unit().paper.relative_ageing()", fans.paper.relative_ageing("iec")
    profile = el.read_profile("day.csv", fans)
    yield "Profile", profile
    yield "read_profile()", profile
    yield "run_thermal()", el.run_thermal(plain, profile)
    yield "run_thermal(with fans)", el.run_thermal(fans, profile)
    dried = el.load_unit("plain.toml", {"life.dry_at_years": [5]})
    yield "estimate_life()", el.estimate_life(dried, 0.8, 20)
    yield "constant_life()", el.constant_life(plain)
    yield "estimate_reliability()", el.estimate_reliability(plain, 0.8, 20)
    yield "rank_fleet()", el.rank_fleet("fleet.csv", moisture="moisture.csv")
    for kind in "tidal-stream", "tidal-barrage", "wind":
        plant = el.load_plant(kind, {"failure.base_rate_per_year": 0.005})
        yield f"load_plant({kind})", plant
        yield f"rates_against_resource({kind})", el.rates_against_resource(plant)
    yield "rates_by_hour()", el.rates_by_hour(plant, "wind.csv")

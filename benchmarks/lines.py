"""What lossy and frequency-dependent spans cost against lossless ones, and what corona adds.

Run `python benchmarks/lines.py [STATION]`. It fails if a study takes over three times as long.
"""

import json
import os
import subprocess
import sys
import time
import timeit
from functools import partial

import numpy as np

from emtp_lite import Batch, Circuit, CurrentSource, Exponential, Resistor, Voltage
from emtp_lite.circuit.lines import DispersiveMode, ModalLine
from emtp_lite.equipment.lines.span import LINE_MODELS, long_section, span
from emtp_lite.solver.simulator import Simulator
from emtp_lite.substation.build.model import DEFAULT_STEP_S, build_model
from emtp_lite.substation.station import load_station

STROKES = 512
WINDOW_S = 30e-6
MOST_STUDY_RATIO = 3


def stroke_cost(name: str, line_model: str) -> tuple[float, int, float]:
    """CPU seconds to build the first line's circuit, its poles, and CPU seconds for a stroke."""
    station = load_station(name, {"study.practice": "safaei-2024", "study.line_model": line_model})
    start = time.process_time()
    model = build_model(station, next(iter(station.lines)))
    build_s = time.process_time() - start
    poles = sum(
        len(mode.admittance.gains) + len(mode.propagation.gains)
        for element in model.circuit
        if isinstance(element, ModalLine)
        for mode in element.modes
        if isinstance(mode, DispersiveMode)
    )
    probes = [terminal.probe for terminal in model.terminals]
    simulator = Simulator(model.circuit, probes, step_s=DEFAULT_STEP_S)
    batch = model.batch(station.statistics.typical(np.linspace(20e3, 250e3, STROKES)), 0, None)
    times_s = []
    for _ in range(3):
        start = time.process_time()
        simulator.run(batch, stop_s=WINDOW_S, workers=1)
        times_s.append(time.process_time() - start)
    return build_s, poles, min(times_s) / STROKES


def study_cost(name: str, line_model: str) -> tuple[float, int]:
    """CPU seconds for the whole command, fitting included, and its number of simulations."""
    command = ["study", name, "--set", f"study.line_model={line_model}", "--json"]
    command += ["--set", "study.practice=safaei-2024"]
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "emtp_lite", *command], capture_output=True, check=True
    )
    # Windows keeps no count of a child's CPU time.
    spent_s = os.times().children_user - before.children_user or time.perf_counter() - start
    return spent_s, json.loads(done.stdout)["simulations"]


def corona_cost(name: str, length_m: float, corona: bool) -> float:
    """CPU seconds a step, for 16 shielding failures on seven spans or on one long section."""
    station = load_station(name)
    line = next(iter(station.lines))
    wires, phases = station.wires_of(line), len(station.tower_of(line).phases)
    model, count = "frequency-dependent", 7 if length_m < 1000 else 1
    nodes = [[f"n{tower}_{k}" for k in range(phases)] for tower in range(count + 1)]
    tops = [[f"top{tower}"] * (len(wires) - phases) for tower in range(count + 1)]
    circuit = Circuit(Resistor(node, node, "0", 400) for node in nodes[0] + nodes[-1])
    circuit.add(CurrentSource("stroke", "0", nodes[0][0], Exponential(0, -1, 0, 1e-6, 5e-6, 1e-4)))
    if count == 1:
        parts = wires[:phases], wires[phases:]
        circuit.add(long_section("line", *nodes, *parts, length_m, model, corona=corona))
    else:
        chosen = [corona and k < phases for k in range(len(wires))]
        circuit.add(*(Resistor(top[0], top[0], "0", 20) for top in tops if top))
        for k in range(count):
            ends = nodes[k] + tops[k], nodes[k + 1] + tops[k + 1]
            circuit.add(span(f"span{k}", *ends, wires, length_m, model, corona=chosen))
    simulator = Simulator(circuit, [Voltage(nodes[-1][0])], step_s=DEFAULT_STEP_S)
    batch, stop_s = Batch(16, {"stroke": np.linspace(3e3, 12e3, 16)}), length_m / 3e8 + 100e-6
    run = partial(simulator.run, batch, stop_s=stop_s, workers=1)
    return min(timeit.repeat(run, timer=time.process_time, number=1)) * DEFAULT_STEP_S / stop_s


def main(name: str = "aliabad") -> None:
    print("line            us a step  with corona  ratio")
    for label, length_m in {"7 spans": 300, "2 km": 2e3, "12 km": 12e3, "50 km": 50e3}.items():
        plain_s, corona_s = (corona_cost(name, length_m, corona) for corona in (False, True))
        print(f"{label:15} {plain_s * 1e6:9.2f} {corona_s * 1e6:12.2f} {corona_s / plain_s:6.2f}")
    print(f"{'model':20} build s  poles  ms a stroke  ratio  study s  ratio  simulations")
    stroke_s, study_s = {}, {}
    for model in LINE_MODELS:
        build_s, poles, stroke_s[model] = stroke_cost(name, model)
        study_s[model], simulations = study_cost(name, model)
        print(
            f"{model:20} {build_s:7.2f} {poles:6} {stroke_s[model] * 1e3:12.2f} "
            f"{stroke_s[model] / stroke_s['lossless']:6.2f} {study_s[model]:8.1f} "
            f"{study_s[model] / study_s['lossless']:6.2f} {simulations:12}"
        )
    if study_s["frequency-dependent"] > MOST_STUDY_RATIO * study_s["lossless"]:
        sys.exit(f"A frequency-dependent study takes over {MOST_STUDY_RATIO} times as long")


if __name__ == "__main__":
    main(*sys.argv[1:])

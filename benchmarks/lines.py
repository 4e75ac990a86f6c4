"""What lossy and frequency-dependent spans cost, against lossless Bergeron spans.

Run `python benchmarks/lines.py [STATION]`. It fails if a study takes over three times as long.
"""

import json
import os
import subprocess
import sys
import time

import numpy as np

from emtp_lite.circuit.lines import DispersiveMode, ModalLine
from emtp_lite.equipment.lines.span import LINE_MODELS
from emtp_lite.solver.simulator import Simulator
from emtp_lite.substation.build.model import DEFAULT_STEP_S, build_model
from emtp_lite.substation.station import load_station

STROKES = 512
WINDOW_S = 30e-6
MOST_STUDY_RATIO = 3


def stroke_cost(name: str, line_model: str) -> tuple[float, int, float]:
    """CPU seconds to build the first line's circuit, its poles, and CPU seconds for a stroke."""
    station = load_station(name, {"study.line_model": line_model})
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
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "emtp_lite", *command], capture_output=True, check=True
    )
    # Windows keeps no count of a child's CPU time.
    spent_s = os.times().children_user - before.children_user or time.perf_counter() - start
    return spent_s, json.loads(done.stdout)["simulations"]


def main(name: str = "aliabad") -> None:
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

"""Whole commands against ngspice on backflash_400kv.cir. Run it on an idle machine."""

import compileall
import json
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import DECK, median, ours, run, show

import emtp_lite
from emtp_lite.risk.estimates import failure_probabilities
from emtp_lite.risk.sampling.samplers import AUDIT_SHARE

STROKES = 8193
SEEDS = range(1, 4)
PRACTICE = "safaei-2024"
NGSPICE = ["ngspice", "-b", DECK]


def sweep(deck: Path, source: str = "ISTROKE") -> list[object]:
    return ours("simulate", deck, "--sweep", f"{source}=0.5:1.5:{STROKES}", "--json")


def off_the_grid(folder: Path) -> Path:
    """The same circuit, with every delay moved to between two steps."""
    deck = folder / "between.cir"
    text = re.sub(r"TD=([\d.]+)n", lambda m: f"TD={1.0137 * float(m[1])}n", DECK.read_text())
    deck.write_text(text)
    return deck


def paper_simulations(result: emtp_lite.StudyResult, precision: float) -> float:
    """What the estimator `paper` would need, from the variance of a Poisson sum of strokes."""
    evidence, years = result.evidence, result.station.study.service_years
    kept = [np.where(sample.draws.screened, AUDIT_SHARE, 1) for sample in evidence.samples]
    yearly = np.concatenate([sample.yearly for sample in evidence.samples])
    share, lives = np.concatenate(kept), 0.0
    for number, winding in enumerate(evidence.windings):
        constants = evidence.constants(winding.transformer, number)
        for condition in ("clean", "polluted"):
            own = np.concatenate(
                [failure_probabilities(s, condition, constants) for s in evidence.samples]
            )
            mean, variance = years * yearly @ own, years * yearly @ (own**2 / share)
            lives = max(lives, (1.96 / precision) ** 2 * variance / mean**2)
    return float(2 * lives * years * yearly @ share)


def decks(folder: Path) -> list[bool]:
    """The commands take turns, to meet the same noise."""
    commands = [(NGSPICE, 1), (sweep(DECK), 1), (sweep(DECK), 2)]
    commands += [(sweep(off_the_grid(folder)), 1), (ours("simulate", DECK), 1)]
    rounds = [[run(*command).seconds for command in commands] for _ in range(3)]
    ngspice_s, one_s, two_s, between_s, single_s = np.median(rounds, axis=0)
    print(f"ngspice takes {ngspice_s:.2f} s")
    rate, between = (STROKES * ngspice_s / seconds for seconds in (one_s, between_s))
    return [
        show("sweep on one core", f"{one_s:.2f} s, {rate:.0f} x", ">= 2500 x", rate >= 2500),
        show(
            "delays between steps",
            f"{between_s:.2f} s, {between:.0f} x",
            ">= 2000 x",
            between >= 2000,
        ),
        show(
            "two cores",
            f"{two_s:.2f} s, {one_s / two_s:.2f} x",
            ">= 1.8 x one",
            one_s >= 1.8 * two_s,
        ),
        show("one run of the deck", f"{single_s:.2f} s", "< ngspice", single_s < ngspice_s),
    ]


def other_circuit(folder: Path) -> bool:
    """A station with five towers and 94 lines, against ngspice on that same deck."""
    deck, changes = folder / "station.cir", [f"study.practice={PRACTICE}", "study.towers_struck=5"]
    stroke = "--peak-ka", 150, "--step-ns", 10, "--stop-us", 60, "--spice", deck
    run(ours("strike", "minimal", *stroke, *(part for own in changes for part in ("--set", own))))
    commands = ["ngspice", "-b", deck], sweep(deck, "I_stroke_line1_t1_top")
    rounds = [[run(command, 1).seconds for command in commands] for _ in range(3)]
    ngspice_s, ours_s = np.median(rounds, axis=0)
    rate = STROKES * ngspice_s / ours_s
    return show("another circuit", f"{ours_s:.2f} s, {rate:.0f} x", ">= 2000 x", rate >= 2000)


def strokes(folder: Path) -> list[bool]:
    strike_s = median(ours("strike", "minimal", "--peak-ka", 200), tries=5).seconds
    help_s = median(ours("--help"), tries=5).seconds
    cold_s = run(ours("simulate", DECK), NUMBA_CACHE_DIR=str(folder / "cache")).seconds
    return [
        show("strike minimal", f"{strike_s:.2f} s", "< 3 s", strike_s < 3),
        show("--help", f"{help_s:.2f} s", "< 0.3 s", help_s < 0.3),
        show("first run, which compiles", f"{cold_s:.1f} s", "< 30 s", cold_s < 30),
    ]


def studies(practice: str, most_runs: int) -> list[bool]:
    """ngspice is timed before and after each study, since the host's speed changes."""
    command, held = ours("study", "aliabad", "--json", "--set", f"study.practice={practice}"), []
    for seed in SEEDS:
        before_s, study = run(NGSPICE).seconds, run([*command, "--seed", seed])
        printed, ratio = (
            json.loads(study.output),
            2 * study.seconds / (before_s + run(NGSPICE).seconds),
        )
        what = f"aliabad, {practice}, seed {seed}: {printed['simulations']} simulations"
        figure = f"{study.seconds:.1f} s, {ratio:.1f} runs, {study.megabytes:.0f} MB"
        holds = printed["converged"] and ratio <= most_runs and study.megabytes < 1000
        held.append(show(what, figure, f"<= {most_runs} runs", holds))
    return held


def saving() -> bool:
    result = emtp_lite.study(emtp_lite.load_station("aliabad", {"study.practice": PRACTICE}))
    needed = paper_simulations(result, 0.05)
    times = needed / result.simulations
    figure = f"{needed:.2g}, {times:.0f} x ours"
    return show("simulations that the estimator `paper` needs", figure, ">= 20 x", times >= 20)


if __name__ == "__main__":
    compileall.compile_dir(Path(emtp_lite.__file__).parent, quiet=1)  # as pip does on installing
    run(ours("strike", "minimal", "--peak-ka", 30))
    with tempfile.TemporaryDirectory() as name:
        results = [*decks(Path(name)), other_circuit(Path(name)), *strokes(Path(name))]
    results += [*studies(PRACTICE, 5), *studies("cigre", 20), saving()]
    sys.exit(not all(results))

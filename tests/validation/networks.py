"""Seeded random networks of lines, R, L, C and arresters, as decks.

python -m tests.validation.networks    stores ngspice's peaks for them in networks.json
"""

import json
import random
from pathlib import Path

from emtp_lite.circuit.reading import parse_deck
from tests.validation import ngspice

SEEDS = range(30)
STORED = Path(__file__).with_name("networks.json")


def random_deck(seed):
    """A tree of 4 to 11 nodes, a few branches that close loops, and a surge of either sign."""
    # Only random() is promised to give the same numbers in every version of Python.
    uniform = random.Random(seed).random

    def between(low, high):
        return low * (high / low) ** uniform()

    def pick(options):
        return options[int(uniform() * len(options))]

    cards = []

    def add(letter, text):
        cards.append(f"{letter}{len(cards)} {text}")

    def join(kind, a, b):
        if kind == "T":
            line = f"Z0={between(30, 500):.4g} TD={between(15e-9, 600e-9):.4g} REL=1e9 ABS=1e30"
            add("T", f"{a} 0 {b} 0 {line}")
        elif kind == "L":
            inner = f"m{len(cards)}"
            add("L", f"{a} {inner} {between(2e-6, 1e-4):.4g}")
            add("R", f"{inner} {b} {between(1, 50):.4g}")
        elif kind == "R":
            add("R", f"{a} {b} {between(20, 5e3):.4g}")
        elif kind == "C":
            add("C", f"{a} {b} {between(2e-10, 1e-8):.4g}")
        else:
            knee_v, across = between(3e5, 8e5), f"V({a},{b})"
            points = [(0.7, 0.01), (0.9, 10), (1, 1e3), (1.15, 1e4), (1.6, 1e5)]
            points = [(-v, -i) for v, i in reversed(points)] + points
            table = ", ".join(f"{v * knee_v:.5g},{i:g}" for v, i in points)
            power = f"1k*pwr({across}/{knee_v:.4g},{between(8, 40):.3g})"
            add("B", f"{a} {b} I={pick([power, f'pwl({across}, {table})'])}")

    nodes = [f"n{k}" for k in range(pick(range(4, 12)))]
    for k in range(1, len(nodes)):
        join(pick("TTTLR"), pick(nodes[:k]), nodes[k])
    for _ in range(pick(range(4))):
        k = pick(range(1, len(nodes)))
        join(pick("TLRCB"), pick(nodes[:k]), nodes[k])
    for node in nodes:
        for _ in range(pick([0, 1, 1, 2])):
            join(pick("RCCLB"), node, "0")
    join("B", pick(nodes), "0")

    crest_v, front_s = pick([-1, 1]) * between(1e6, 5e6), between(0.4e-6, 2e-6)
    start_v, source_ohm = pick([0, 1e5, -1e5]), between(50, 400)
    is_current = uniform() < 0.5
    levels = [v / source_ohm if is_current else v for v in (start_v, crest_v, crest_v / 2)]
    start, crest, half = (f"{level:.5g}" for level in levels)
    shape = pick(
        [
            f"PWL(0 {start} {front_s:.4g} {crest} 20u {half})",
            f"EXP({start} {crest} 33n {front_s / 2:.4g} 2u 10u)",
            f"PULSE({start} {crest} 0.1u {front_s:.4g} 1u 0.5u 4u)",
        ]
    )
    add(*(("I", f"0 n0 {shape}") if is_current else ("V", f"source 0 {shape}")))
    add("R", f"n0 {'0' if is_current else 'source'} {source_ohm:.4g}")
    probes = " ".join(f"v({node})" for node in nodes)
    return "\n".join(
        [f"* seed {seed}", *cards, ".tran 1n 6u 0 1n", f".print tran {probes}", ".end\n"]
    )


if __name__ == "__main__":
    rows = []
    for seed in SEEDS:
        run, labels = ngspice.Run(random_deck(seed)), parse_deck(random_deck(seed)).probes
        peaks = {label: float(f"{run.peak(label):.6g}") for label in labels}
        rows.append(f'"{seed}": {json.dumps(peaks)}')
    STORED.write_text('{"format": 1, "peaks": {\n' + ",\n".join(rows) + "\n}}\n")

"""An impedance as a chain of parallel R, L and C (Foster's first form).

No value is negative, so the chain is passive, and stable at any time step.
"""

from dataclasses import astuple, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from emtp_lite.circuit.elements import EARTH, Inductor, Resistor
from emtp_lite.core.arrays import Floats
from emtp_lite.equipment.wiring import Wiring

# Sections are added until the rms relative error is under this, or there are so many.
_TOLERANCE, _MOST_SECTIONS = 0.025, 7
_CORNERS_A_DECADE = 3
_QUALITIES = (0.7, 2.0)


@dataclass(frozen=True)
class Section:
    """A resistance R, beside an inductance of R·`inductive_s` and a capacitance of
    `capacitive_s`/R. A time of zero means that there is no such element."""

    resistance_ohm: float
    inductive_s: float = 0.0
    capacitive_s: float = 0.0

    def impedance_ohm(self, frequency_hz: Floats) -> NDArray[np.complex128]:
        s = 2j * np.pi * frequency_hz
        inductive = 1 / (s * self.inductive_s) if self.inductive_s else 0
        return np.asarray(self.resistance_ohm / (1 + inductive + s * self.capacitive_s))


def fit_sections(
    frequency_hz: Floats, impedance_ohm: NDArray[np.complex128]
) -> tuple[Section, ...]:
    """Add the candidate that helps most, adjust every value, and repeat until the chain fits."""
    from scipy.optimize import least_squares, nnls  # slow to import, and seldom needed

    corners_hz = frequency_hz[0], 3 * frequency_hz[-1]
    count = round(_CORNERS_A_DECADE * np.log10(corners_hz[1] / corners_hz[0]))
    candidates = []
    for time_s in (1 / (2 * np.pi * np.geomspace(*corners_hz, count))).tolist():
        candidates += [Section(1.0, inductive_s=time_s), Section(1.0, capacitive_s=time_s)]
        candidates += [Section(1.0, time_s / q, time_s * q) for q in _QUALITIES]
    ones = np.repeat([1.0, 0.0], len(frequency_hz))

    def relative(section: Section) -> Floats:
        ratio = section.impedance_ohm(frequency_hz) / impedance_ohm
        return np.concatenate([ratio.real, ratio.imag])

    def weighed(sections: list[Section]) -> tuple[float, list[Section]]:
        factors, error = nnls(np.column_stack([*map(relative, sections)]), ones)
        pairs = zip(sections, factors.tolist(), strict=True)
        return error, [replace(s, resistance_ohm=s.resistance_ohm * f) for s, f in pairs if f > 0]

    def adjusted(sections: list[Section]) -> list[Section]:
        start = np.array([astuple(section) for section in sections])

        def chain(logs: Floats) -> list[Section]:
            values = start.copy()
            values[start > 0] *= np.exp(logs)
            return [Section(*row) for row in values.tolist()]

        def errors(logs: Floats) -> Floats:
            return np.asarray(np.sum([*map(relative, chain(logs))], axis=0) - ones)

        found = least_squares(
            errors,
            np.zeros(np.count_nonzero(start)),
            bounds=(-2, 2),
            ftol=1e-2,
        )
        return chain(found.x)

    sections: list[Section] = []
    for _ in range(2 * _MOST_SECTIONS):
        trials = (weighed([*sections, candidate]) for candidate in [Section(1.0), *candidates])
        error, sections = weighed(adjusted(min(trials, key=lambda trial: trial[0])[1]))
        if error < _TOLERANCE * len(frequency_hz) ** 0.5 or len(sections) == _MOST_SECTIONS:
            break
    return tuple(sections)


def add_sections(wiring: Wiring, name: str, node: str, sections: tuple[Section, ...]) -> None:
    """Add the chain from `node` to earth."""
    nodes = [node, *(f"{name}_n{k}" for k in range(1, len(sections))), EARTH]
    for k, section in enumerate(sections):
        a, b, ohms = nodes[k], nodes[k + 1], section.resistance_ohm
        wiring.add(Resistor(f"{name}_r{k}", a, b, ohms))
        wiring.capacitor(f"{name}_c{k}", a, section.capacitive_s / ohms, b)
        if section.inductive_s:
            wiring.add(Inductor(f"{name}_l{k}", a, b, section.inductive_s * ohms))

"""A line in corona: its waves pass from section to section, with a filter where each begins."""

from dataclasses import replace

import numpy as np

from emtp_lite.circuit.lines import LineCorona, ModalLine, Section
from emtp_lite.core.arrays import Floats
from emtp_lite.solver.equations.network import CoronaPoint, Delay, Network
from emtp_lite.solver.equations.sums import Sum


def on_time_grid(sections: tuple[Section, ...], step_s: float) -> list[Section]:
    """The sections with delays of whole steps, except that the longest takes what is left over.

    Interpolation between steps rounds a wave's front, so it is done only once along the line.
    """
    if len(sections) == 1:
        return list(sections)
    delays_s = np.array([section.delays_s for section in sections])
    whole_s = np.maximum(np.floor(delays_s / step_s), 1) * step_s
    whole_s[delays_s[:, 0].argmax()] += (delays_s - whole_s).sum(axis=0)
    return [
        replace(section, delays_s=tuple(own))
        for section, own in zip(sections, whole_s.tolist(), strict=True)
    ]


class CoronaFilters:
    """Adds a line's filters. They work on the conductors' voltages, and the line on its modes."""

    def __init__(self, network: Network, line: ModalLine, corona: LineCorona) -> None:
        self._network = network
        self._wires = [k for k, law in enumerate(corona.laws) if law]
        self._laws = [law for law in corona.laws if law]
        transform = np.array(line.transform)
        self._to_wires: Floats = np.linalg.inv(transform.T)[self._wires] / 2
        # Corona draws a current to earth. So a deficit on one conductor is coupled to the others.
        impedance = np.array(corona.impedance_ohm)
        coupling = (impedance / impedance.diagonal())[:, self._wires]
        self._coupling, self._to_modes = coupling[self._wires], -2 * transform.T @ coupling

    def on_wires(self, modal_waves: list[Sum]) -> list[int]:
        """The symbols of these waves' voltages on the conductors in corona."""
        rows = self._to_wires.tolist()
        return [self._network.kept(Sum.weighted(zip(r, modal_waves, strict=True))) for r in rows]

    def leaving(self, nodes: tuple[str, ...], arriving: list[int]) -> list[int]:
        """The symbols of the waves that leave an end of the line."""
        network, pairs = self._network, zip(self._wires, arriving, strict=True)
        return [network.kept(network.across(nodes[k]) - Sum.of(wave)) for k, wave in pairs]

    def add(
        self, travel_s: float, waves: list[int], opposites: list[int], into: list[Delay]
    ) -> None:
        self._network.corona_points.append(
            CoronaPoint(
                self._laws, travel_s, waves, opposites, self._coupling, self._to_modes, into
            )
        )

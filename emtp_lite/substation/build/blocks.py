"""How many nonlinear resistors the solver must solve together in a circuit."""

from collections import Counter

from emtp_lite.circuit.checks import groups
from emtp_lite.circuit.circuit import Circuit
from emtp_lite.circuit.elements import EARTH, NonlinearResistor
from emtp_lite.circuit.lines import CoupledLine, Line, ModalLine


def largest_block(circuit: Circuit) -> int:
    """The most of them in one lumped network. Lines part the networks, and so does the earth."""
    pairs, members = [], []
    for element in (own for own in circuit if not isinstance(own, Line | CoupledLine | ModalLine)):
        nodes = [node for node in element.nodes if node != EARTH]
        pairs += [(nodes[0], node) for node in nodes]
        if isinstance(element, NonlinearResistor):
            members += nodes[:1]
    networks = {node: number for number, group in enumerate(groups(pairs)) for node in group}
    return max(Counter(networks[node] for node in members).values(), default=0)

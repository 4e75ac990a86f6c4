"""A circuit, and the quantities that can be read from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from emtp_lite.circuit.elements import EARTH, Lumped
from emtp_lite.circuit.lines import CoupledLine, Line, ModalLine, PiSection
from emtp_lite.core.errors import InputError

Element = Lumped | Line | CoupledLine | ModalLine | PiSection


class Circuit:
    """Named elements between named nodes. Node "0" is earth.

    Parameters
    ----------
    elements : iterable of elements, default ()
        The first elements. `add` takes more.

    Examples
    --------
    >>> import emtp_lite as el
    >>> circuit = el.Circuit([el.Resistor("r", "a", "b", 400)])
    >>> circuit.add(el.Capacitor("c", "b", "0", 1e-9))
    >>> circuit.nodes
    ['a', 'b']
    """

    def __init__(self, elements: Iterable[Element] = ()) -> None:
        self._elements: dict[str, Element] = {}
        self._places: dict[str, str] = {}
        self.add(*elements)

    def add(self, *elements: Element, place: str | None = None) -> None:
        """Add elements. Errors about them will cite `place`, such as a file and line."""
        for element in elements:
            if element.name in self._elements:
                raise InputError.at(
                    place or element.name,
                    f"two elements are named {element.name}",
                    "Rename one of them",
                )
            self._elements[element.name] = element
            if place:
                self._places[element.name] = place

    def copy(self, replacements: Iterable[Element] = ()) -> "Circuit":
        """A copy, in which each of the `replacements` stands in for the element of its name."""
        twin = Circuit()
        twin._elements = self._elements | {element.name: element for element in replacements}
        twin._places = dict(self._places)
        return twin

    def place(self, name: str) -> str:
        """How an error names this element."""
        return f"{self._places[name]}: {name}" if name in self._places else name

    @property
    def nodes(self) -> list[str]:
        """Every node but earth, in order of first use."""
        used = dict.fromkeys(node for element in self for node in element.nodes)
        return [node for node in used if node != EARTH]

    def __iter__(self) -> Iterator[Element]:
        return iter(self._elements.values())

    def __len__(self) -> int:
        return len(self._elements)

    def __contains__(self, name: object) -> bool:
        return name in self._elements

    def __getitem__(self, name: str) -> Element:
        return self._elements[name]


@dataclass(frozen=True)
class Voltage:
    """A probe of the voltage between two nodes, in V.

    Parameters
    ----------
    a : str
        The node that is measured.
    b : str, default "0"
        The node that it is measured against.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.Voltage("top", "phase").label
    'v(top,phase)'
    """

    a: str
    b: str = EARTH

    @property
    def label(self) -> str:
        return f"v({self.a})" if self.b == EARTH else f"v({self.a},{self.b})"


@dataclass(frozen=True)
class Current:
    """A probe of the current that enters an element at its node `a`, in A.

    Parameters
    ----------
    element : str
        The name of a lumped element or a two-wire `Line`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> el.Current("arrester").label
    'i(arrester)'
    """

    element: str

    @property
    def label(self) -> str:
        return f"i({self.element})"


Probe = Voltage | Current

"""The probes of .print cards."""

import json
import re
from collections.abc import Container, Mapping

from emtp_lite.circuit.circuit import Circuit, Current, Probe, Voltage
from emtp_lite.circuit.elements import EARTH, Coupling
from emtp_lite.circuit.findings import Mistake, quoted
from emtp_lite.circuit.spice.fields import Context
from emtp_lite.io.spelling import suggest

_NAME = r"([^(),]+)"
_VOLTAGE = re.compile(rf"v\({_NAME}(?:,{_NAME})?\)")
_DIFFERENCE = re.compile(rf"v\({_NAME}\)-v\({_NAME}\)")
_CURRENT = re.compile(rf"i\({_NAME}\)|{_NAME}#branch|@{_NAME}\[i\]")
_VECTOR = re.compile(r"(?<![\w.])[vi]\s*\([^()*]+\)|[\w.]+#branch")
_ITEM = re.compile(r"(?:\([^()]*\)-?|[^\s,()])+|[()]")
_LABEL = re.compile(r'^([*C]) label (\S+) as (".*")[ \t]*$', re.MULTILINE)
# ngspice calls V1 inside X2 inside X1 either v.x1.x2.v1 or v.x1.v.x2.v1.
_KIND_MARK = re.compile(r"(?<![^.])[^x.]\.(?=x)")


def split_probes(text: str) -> list[str]:
    """Each probe's label: as it is written, in lower case and without spaces."""
    tight = " ".join(text.lower().split())
    tight = tight.replace(" (", "(").replace(") -", ")-").replace(")- ", ")-")
    return [item.replace(" ", "") for item in _ITEM.findall(tight)]


def named_vectors(text: str) -> list[str]:
    """The labels of the voltages and currents that a command such as .meas mentions."""
    return ["".join(label.split()) for label in _VECTOR.findall(text.lower())]


def element_key(written: str, known: Container[str]) -> str:
    """An element's name in lower case, less what ngspice adds to one inside a subcircuit."""
    name = written.lower()
    return name if name in known else _KIND_MARK.sub("", name)


def label_comment(written: str, label: str, mark: str = "*") -> str:
    """A comment that gives a probe a label which the deck's own names cannot hold."""
    text = json.dumps(label, ensure_ascii=False)
    return f"{mark} label {written} as {text if text.isprintable() else json.dumps(label)}"


def read_labels(text: str, mark: str = "*") -> dict[str, str]:
    """The labels that `label_comment` wrote. Any other comment is only a comment."""
    labels = {}
    for _, written, label in (found for found in _LABEL.findall(text) if found[0] == mark):
        try:
            labels[written] = json.loads(label).encode().decode()
        except ValueError:
            continue
    return labels


class ProbeFinder:
    """Finds what a label names in a circuit. `names` has its elements by lower-case name."""

    def __init__(self, circuit: Circuit, names: Mapping[str, str]) -> None:
        self.circuit, self._names = circuit, names
        self._nodes = dict.fromkeys([*circuit.nodes, EARTH])

    def find(self, label: str, context: Context) -> Probe:
        if match := _VOLTAGE.fullmatch(label) or _DIFFERENCE.fullmatch(label):
            words = filter(None, match.groups())
            return Voltage(*(self._node(label, context.node(word)) for word in words))
        if match := _CURRENT.fullmatch(label):
            word = next(filter(None, match.groups()))
            return Current(self._element(label, context.prefix + word))
        raise Mistake(
            f"the probe {quoted(label)} is not supported",
            "Write v(NODE), v(NODE,NODE) or i(ELEMENT)",
        )

    def _node(self, label: str, word: str) -> str:
        if word not in self._nodes:
            cause = f"{quoted(label)} probes a node that the circuit does not have"
            raise Mistake(cause, suggest(word[:60], self._nodes))
        return word

    def _element(self, label: str, word: str) -> str:
        name = self._names.get(element_key(word, self._names))
        if name is None:
            remedy = suggest(word[:60], self._names)
            raise Mistake(f"{quoted(label)} probes an element that the circuit lacks", remedy)
        if isinstance(self.circuit[name], Coupling):
            raise Mistake(f"the coupling {name} has no current", "Probe one of its inductors")
        return name

"""$VINTAGE and $UNITS, which say how the branch cards after them are to be read."""

import math
from dataclasses import dataclass, replace

from emtp_lite.circuit.atp.sorting import Case
from emtp_lite.circuit.findings import Findings, Mistake


@dataclass(frozen=True)
class Units:
    xopt_hz: float
    copt_hz: float
    is_wide: bool = False

    def henries(self, value: float) -> float:
        """From mH, or from ohms at XOPT."""
        return value / (2 * math.pi * self.xopt_hz) if self.xopt_hz else value * 1e-3

    def farads(self, value: float) -> float:
        """From µF, or from µS at COPT."""
        return value * 1e-6 / (2 * math.pi * self.copt_hz if self.copt_hz else 1)


def units_by_card(case: Case, findings: Findings) -> dict[int, Units]:
    """The units in force at each branch card, under its id. A value of -1 goes back."""
    now = former = Units(case.xopt_hz, case.copt_hz)
    found = {}
    for card in case.classes["BRANCH"]:
        keyword, _, rest = card.words.replace(",", " ").partition(" ")
        words = [*rest.split(), "", ""]
        with findings.at(card.place):
            if keyword == "$VINTAGE":
                if (vintage := card.value(words[0], "$VINTAGE")) not in (-1, 0, 1):
                    raise Mistake(f"$VINTAGE, {words[0]} is not supported", "Use 0 or 1")
                now = replace(now, is_wide=not now.is_wide if vintage < 0 else vintage > 0)
            elif keyword == "$UNITS":
                x, c = (card.value(word, "a frequency") for word in words[:2])
                x, c = (former.xopt_hz if x < 0 else x), (former.copt_hz if c < 0 else c)
                former, now = now, replace(now, xopt_hz=x, copt_hz=c)
        found[id(card)] = now
    return found

"""The margins that the single-line diagram shows beside each item."""

from collections.abc import Iterable, Iterator

from emtp_lite.report.diagram.sketch import Marks
from emtp_lite.report.wording import margin_text
from emtp_lite.studies.coordination.plant import PlantMargin
from emtp_lite.studies.coordination.results import ItemPeak
from emtp_lite.studies.details.assessment import VERDICTS, shown_margin
from emtp_lite.studies.details.merging import Item
from emtp_lite.studies.storage.contents import Contents
from emtp_lite.substation.station import Station

_SIGNS = {"met": ("", "#1b6b2f"), "unsure": (" ?", "#8a6d00"), "short": (" ✗", "#b3261e")}


def _mark(text: str, verdict: str) -> tuple[str, str]:
    sign, colour = _SIGNS[verdict]
    return (text + sign).strip(), colour


def _place(station: Station, item: Item) -> tuple[tuple[str, str], str]:
    """Where the diagram has this item, and a word to put before its margin."""
    if item.kind == "transformer":
        return (f"{item.nominal_kv:g} kV winding", item.name), ""
    if item.kind == "bus":
        return ("bus", item.name), ""
    if item.name in station.plant and station.plant[item.name].type == item.kind:
        return ("plant", item.name), ""
    if item.name in station.breakers or item.name in station.sections:
        return ("link", item.name), ""
    return ("link", item.name.removesuffix(" across")), "across "


def _margins(
    station: Station, items: Iterable[PlantMargin | ItemPeak], letter: str
) -> Iterator[tuple[tuple[str, str], tuple[str, str]]]:
    rising = sorted(items, key=lambda own: (VERDICTS.index(own.verdict), -(own.margin or 0)))
    worst = {_place(station, item): item for item in rising}
    for (place, word), item in sorted(worst.items()):
        margin = shown_margin(item) if isinstance(item, PlantMargin) else item.margin
        text = "" if margin is None else margin_text(margin, item.safety_factor, signed=True)
        yield place, _mark(letter + word + text, item.verdict)


def diagram_marks(contents: Contents) -> Marks:
    """Each item's lowest margin in each study, and a warning at each doubtful arrester."""
    station, worst_cases, statistical = contents.station, contents.coordination, contents.assessment
    d, s = ("D ", "S ") if worst_cases and statistical else ("", "")
    found: list[tuple[tuple[str, str], tuple[str, str]]] = []
    if worst_cases:
        found += _margins(station, worst_cases.items, d)
        names = dict.fromkeys(a.arrester for a in worst_cases.arresters if a.verdict == "short")
        found += [(("arrester", name), _mark(f"{d}duty", "short")) for name in names]
    if statistical:
        found += _margins(station, statistical.plant, s)
        doubtful = *statistical.undecided, *statistical.shortfalls
        verdicts = {own.name: own.verdict for own in doubtful if own.quantity != "voltage"}
        found += [(("arrester", name), _mark(f"{s}duty", own)) for name, own in verdicts.items()]
    marks: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for place, mark in found:
        marks.setdefault(place, []).append(mark)
    return marks

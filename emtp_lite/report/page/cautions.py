"""What could change a report's conclusions, and the numerical notes that could not."""

from collections.abc import Iterable, Iterator

from emtp_lite.report.wording import listed, named, sentence, span, winding_name
from emtp_lite.risk import summary
from emtp_lite.studies.storage.contents import Contents
from emtp_lite.studies.storage.sharing import differences
from emtp_lite.substation.build.ringing import slow_ringing_notes
from emtp_lite.substation.notes import INDUCED_BELOW_KV, induced_surge_notes, line_notes
from emtp_lite.substation.station import Station

_RATINGS = ("energy_kj_per_kv", "charge_c", "high_current_ka")


def _sentences(station: Station, notes: Iterable[str]) -> list[str]:
    texts = [*map(sentence, dict.fromkeys(notes))]
    for name in *station.transformers, *station.lines:
        texts = [text.replace(name, named(name)) for text in texts]
    return texts


def _weighty_notes(contents: Contents) -> list[str]:
    station = contents.station
    notes = [*summary.cautions(contents.result)] if contents.result else station.practice_notes
    notes += [note for line in station.lines for note in line_notes(station, line)]
    notes += slow_ringing_notes(station)
    if found := contents.coordination:
        notes += [note for note in found.notes if note not in found.numerical_notes]
    return notes


def numerical_notes(contents: Contents) -> list[str]:
    studies = filter(None, [contents.result, contents.coordination])
    notes, weighty = [note for own in studies for note in own.notes], _weighty_notes(contents)
    return _sentences(contents.station, (note for note in notes if note not in weighty))


def cautions(contents: Contents) -> list[str]:
    station = contents.station
    # One sentence replaces the note that each such line has.
    induced = {note: name for name in station.lines for note in induced_surge_notes(station, name)}
    notes = (note for note in _weighty_notes(contents) if note not in induced)
    found = [*_overloads(contents), *_sentences(station, notes)]
    if induced:
        found.append(
            "Surges induced by nearby strokes are not modelled. They are important below "
            f"{INDUCED_BELOW_KV:g} kV, so the surges from {listed(map(named, induced.values()))} "
            "are underestimated."
        )
    spared = [named(name) for name, line in station.lines.items() if not line.struck]
    if spared and not contents.coordination:  # which has such a note of its own
        found.append(f"Strokes to {listed(spared)} are not counted in any figure.")
    if contents.coordination and (other := differences(station, contents.coordination.station)):
        found.append(f"The two studies were run with different values of {listed(other, 4)}.")
    if contents.result and not contents.weighted and station.configurations:
        found.append(
            "The statistical figures are for the switching state in the diagram. An open breaker "
            "in another configuration can give higher surges."
        )
    return [*found, _strength_factor(contents), _assumptions(contents)]


def _overloads(contents: Contents) -> Iterator[str]:
    rows = contents.assessment.windings if contents.assessment else ()
    if flagged := [own for own in rows if own.overloaded_arresters]:
        windings = listed(winding_name(own.transformer, own.winding_kv) for own in flagged)
        arresters = listed(named(name) for own in flagged for name in own.overloaded_arresters)
        yield (
            f"The risk and the margin of {windings} assume that every arrester survives, but the "
            f"ratings of {arresters} are exceeded. An arrester that has failed causes an outage, "
            "and protects nothing until it is replaced."
        )


def _strength_factor(contents: Contents) -> str:
    station = contents.station
    text = f"Polluted strings are taken to keep {station.strength_factor:g} of their strength."
    if any(assumption.key.endswith("strength_factor") for assumption in station.assumptions):
        text += " That factor is assumed, not measured."
    points = contents.details.sensitivity if contents.details else ()
    if ratios := [point.ratio for point in points if point.ratio is not None]:
        factors = [point.strength_factor for point in points]
        text += (
            f" With factors from {min(factors):g} to {max(factors):g}, pollution multiplies the "
            f"risks by {span(ratios)}."
        )
    return text


def _assumptions(contents: Contents) -> str:
    assumptions = contents.station.assumptions
    text = f"The results depend on {len(assumptions)} assumed, recalled or default values"
    if any(own.key.endswith(_RATINGS) for own in assumptions):
        text += ", including arrester ratings"
    text += ". They are listed under “Assumed values”."
    return text + " The intervals cover only the sampling of strokes." * bool(contents.result)

"""The worst point on wave for one stroke."""

from emtp_lite.core.errors import InputError
from emtp_lite.io.spelling import suggest
from emtp_lite.risk.strokes.tasks import Dispatcher, forget_runners, local_runner
from emtp_lite.studies.coordination.rounds import run_rounds
from emtp_lite.studies.coordination.search import Search
from emtp_lite.studies.coordination.sweeps import Sweep
from emtp_lite.substation.station import Station


def find_worst_angle(station: Station, sweep: Sweep, step_s: float, item: str | None) -> float:
    """The angle in degrees that brings this item, or else any, nearest to its limit."""
    search = Search(
        station, step_s, lambda g: g.quantity == "voltage" and item in (None, g.of.name)
    )
    if not search.wanted.any():
        names = dict.fromkeys(own.name for own in search.model.plant)
        raise InputError.at("worst_angle", f"there is no item '{item}'", suggest(str(item), names))
    search.sweeps, dispatcher = [sweep], Dispatcher(local_runner())
    try:
        run_rounds(dispatcher, "tails", search.follow_tails())
        run_rounds(dispatcher, "peaks", search.find_peaks())
    finally:
        forget_runners()
    return max(search.highest(), key=lambda own: own.value / own.gauge.allowed).angle_deg

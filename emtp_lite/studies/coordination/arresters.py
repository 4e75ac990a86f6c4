"""Each arrester's current, charge and energy against its ratings, over a stroke's whole tail."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.results import StrokeSamples
from emtp_lite.risk.strokes.draws import Draws
from emtp_lite.risk.strokes.tasks import Arrays
from emtp_lite.studies.coordination.exceedance import Level, Rate, Tail
from emtp_lite.studies.details.metering import DutyTask
from emtp_lite.studies.details.subsets import as_shares, case_of, subsets
from emtp_lite.substation.build.line_arresters import line_arrester_sets
from emtp_lite.substation.build.model import StationModel

# Strokes are spread evenly over the decades of rate, down to this share of the chosen one.
_RAREST = 0.03
# The part of the subset that is chosen by rate alone, in case the rankings miss a stroke.
_DEFENSIVE = 0.05
# An arrester that no stroke takes to this share of a rating is idle, as behind an open breaker.
_IDLE = 1e-4
# Of a stroke to a tower's top, about this share enters its arresters. It only ranks strokes.
_SHARE_FROM_TOP = 0.1
_QUANTITIES = (
    ("current", "kA", "current_a", 1e3),
    ("charge", "C", "charge_c", 1.0),
    ("energy", "kJ", "energy_j", 1e3),
)


@dataclass(frozen=True)
class ArresterDuty:
    """One `quantity` of the worst phase in one flash: "current", "charge" or "energy".

    duty: what is exceeded once in the chosen MTBF. It and the `rating` are in `unit`.
    exceeded: how often the rating is.
    """

    arrester: str
    nominal_kv: float
    condition: str
    quantity: str
    unit: str
    rating: float
    duty: Level
    exceeded: Rate

    @property
    def verdict(self) -> str:
        """Either "met" or "short" if the duty's whole interval is so, and otherwise "unsure"."""
        if self.duty.low > self.rating:
            return "short"
        return "met" if self.duty.high is not None and self.duty.high <= self.rating else "unsure"


def _weights(evidence: StrokeSamples, model: StationModel, mtbf_years: float) -> Floats:
    """Favours the strokes that rank high at any arrester, by its voltage or by their charge."""
    samples, station = evidence.samples, evidence.station
    yearly = np.concatenate([sample.yearly for sample in samples])
    strokes = Draws.joined([sample.draws for sample in samples]).strokes(station)
    buses = [(item.kind, item.name) for item in model.plant]
    rankings = []
    for condition in CONDITIONS:
        peaks_v = np.concatenate([sample.outcomes[condition].peaks_v for sample in samples])
        for arrester in model.arresters:
            own_v = peaks_v[:, buses.index(("bus", arrester.bus))].astype(float)
            conducts = own_v > arrester.rated_v * 2**0.5
            rankings += [own_v, conducts * strokes.peak_a * strokes.half_s]
    for line, tower, _ in line_arrester_sets(station):
        shares = [
            (s.line == line)
            * np.where(s.on_phase, 1, _SHARE_FROM_TOP)
            / (1 + np.abs(s.towers - tower) * bool(tower))
            for s in samples
        ]
        current_a = np.concatenate(shares) * strokes.peak_a
        rankings += [current_a, current_a * strokes.half_s] * len(CONDITIONS)
    weights = np.zeros(len(yearly))
    for ranking in rankings:
        order = np.argsort(-ranking, kind="stable")
        rates = np.cumsum(yearly[order]) * mtbf_years
        weights[order] += as_shares(yearly[order] / (_RAREST + rates + rates**2 / 4))
    return (1 - _DEFENSIVE) * as_shares(weights) + _DEFENSIVE * as_shares(yearly)


class DutyStudy:
    """Run its `tasks`, and give their results to `duties`."""

    def __init__(
        self, evidence: StrokeSamples, model: StationModel, mtbf_years: float, simulations: int
    ) -> None:
        of_lines = (own for *_, own in line_arrester_sets(evidence.station))
        self._arresters, self._mtbf_years = [*model.arresters, *of_lines], mtbf_years
        count = simulations // len(CONDITIONS)
        weights = _weights(evidence, model, mtbf_years)
        chosen = subsets(evidence.samples, weights, count, evidence.settings.seed)
        self._samples = [sample for sample in chosen if len(sample.draws) and self._arresters]
        self.tasks = {
            ("duty", s.line, c): DutyTask(case_of(evidence.station, s, c), s.draws)
            for c in CONDITIONS
            for s in self._samples
        }

    def duties(self, results: Mapping[object, Arrays]) -> Iterator[ArresterDuty]:
        found = {c: [results["duty", s.line, c] for s in self._samples] for c in CONDITIONS}
        for number, arrester in enumerate(self._arresters if self._samples else ()):
            ratings = arrester.current_rating_a, arrester.charge_rating_c, arrester.energy_rating_j
            for (quantity, unit, name, scale), rating in zip(_QUANTITIES, ratings, strict=True):
                for condition, by_line in found.items():
                    values = [each[name][:, number] / scale for each in by_line]
                    tail = Tail(self._samples, values, adds=quantity != "current")
                    duty = tail.level(1 / self._mtbf_years)
                    if duty.high is None and tail.highest < _IDLE * rating / scale:
                        duty = Level(tail.highest, 0.0, tail.highest)
                    yield ArresterDuty(
                        arrester.name,
                        arrester.nominal_kv,
                        condition,
                        quantity,
                        unit,
                        rating / scale,
                        duty,
                        tail.rate(rating / scale),
                    )

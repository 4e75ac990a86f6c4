"""The statistical studies of a station's configurations, weighted by their shares of the time."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.core.errors import InputError
from emtp_lite.risk.estimates import Estimate, by_replicate, failure_probabilities
from emtp_lite.risk.results import Risk, StudyResult
from emtp_lite.studies.coordination.plant import Column, PlantMargin, plant_margin
from emtp_lite.studies.details.rows import plant_row
from emtp_lite.substation.build.model import build_model
from emtp_lite.substation.build.yard import PlantItem
from emtp_lite.substation.description.schema import AS_WRITTEN
from emtp_lite.substation.station import Station

CONFIGURATIONS, WEIGHTED = "configurations", "weighted.json"


@dataclass(frozen=True, eq=False)
class WeightedStudy:
    """A station that spends these `shares` of its life in each configuration.

    risks, transformer_risks: as those of a `StudyResult`, for the whole life.
    plant: each item against the surge that comes once in `mtbf_years` of that life.
    results: each configuration's own study, as if it held all the time.
    """

    shares: dict[str, float]
    mtbf_years: float
    risks: tuple[Risk, ...]
    transformer_risks: tuple[Risk, ...]
    plant: tuple[PlantMargin, ...] = field(repr=False)
    results: dict[str, StudyResult] = field(repr=False)

    def headline(self) -> dict[str, object]:
        return {
            "shares": self.shares,
            "mtbf_years": self.mtbf_years,
            "risk": [asdict(own) for own in self.risks],
            "transformer_risk": [asdict(own) for own in self.transformer_risks],
            "plant": [plant_row(own, self.mtbf_years) for own in self.plant],
        }


def time_shares(station: Station) -> dict[str, float]:
    """Of the station as written, and of each configuration that has a share."""
    shares = {name: own.share for name, own in station.configurations.items() if own.share}
    if not shares:
        remedy = "Give one a share of the time, such as configurations.NAME.share = 0.02"
        raise InputError.at(station.name, "no configuration has a share", remedy)
    return {AS_WRITTEN: max(round(1 - sum(shares.values()), 12), 0.0), **shares}


def subfolders(names: list[str]) -> dict[str, Path]:
    """Where each configuration's study lies within the folder of the station as written."""
    found = {AS_WRITTEN: Path()}
    for name in (name for name in names if name != AS_WRITTEN):
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:40].casefold() or "unnamed"
        while Path(CONFIGURATIONS, stem) in found.values():
            stem += "_"
        found[name] = Path(CONFIGURATIONS, stem)
    return found


def weigh(
    shares: dict[str, float], results: dict[str, StudyResult], mtbf_years: float
) -> WeightedStudy:
    used = {name: (share, results[name]) for name, share in shares.items() if share}
    evidence = results[AS_WRITTEN].evidence
    windings = zip(evidence.windings, evidence.winding_constants, strict=True)
    units = ((name, evidence.constants(name)) for name in evidence.station.transformers)
    return WeightedStudy(
        shares,
        mtbf_years,
        tuple(r for own, k in windings for r in _risks(used, own.transformer, own.winding_kv, k)),
        tuple(risk for name, constants in units for risk in _risks(used, name, None, constants)),
        tuple(_plant(used, mtbf_years)),
        results,
    )


_Used = Mapping[str, tuple[float, StudyResult]]


def _risks(used: _Used, name: str, kv: float | None, constants: Floats) -> Iterator[Risk]:
    """The rates of failure add up, replicate by replicate.

    So the interval holds however the studies' random numbers are related within a replicate.
    """
    for condition in CONDITIONS:
        exponents = [
            share
            * result.station.study.service_years
            * by_replicate(sample, failure_probabilities(sample, condition, constants))
            for share, result in used.values()
            for sample in result.evidence.samples
        ]
        yield Risk(name, kv, condition, *Estimate(np.sum(exponents, axis=0)).risk)


def _plant(used: _Used, mtbf_years: float) -> Iterator[PlantMargin]:
    found: dict[object, tuple[PlantItem, list[Column]]] = {}
    for share, result in used.values():
        model = build_model(result.station, result.evidence.samples[0].line)
        for number, item in enumerate(model.plant):
            _, columns = found.setdefault((item.name, item.kind, item.points), (item, []))
            columns += [Column(sample, number, share) for sample in result.evidence.samples]
    for (item, columns), condition in product(found.values(), CONDITIONS):
        yield plant_margin(model, item, condition, columns, mtbf_years)

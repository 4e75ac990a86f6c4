"""A study's CSV tables. An empty cell is a figure that the sample could not give."""

import dataclasses
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from emtp_lite.core.tables import Columns, Row, columns, flat
from emtp_lite.risk.results import StudyResult
from emtp_lite.studies.coordination.arresters import ArresterDuty
from emtp_lite.studies.coordination.exceedance import Level, Rate
from emtp_lite.studies.coordination.iec import Simplified
from emtp_lite.studies.coordination.plant import PlantMargin
from emtp_lite.studies.details.gather import Details
from emtp_lite.studies.lifetime.estimate import Lifetime, lifetime_rows


def _points(record: Any, *series: str) -> Iterator[Row]:
    """A row for each entry of the record's series."""
    for values in zip(*(getattr(record, name) for name in series), strict=True):
        yield flat(record, *series) | dict(zip(series, values, strict=True))


def _rate(rate: Rate) -> Row:
    return {
        "exceeded_per_year": rate.per_year,
        "exceeded_per_year_low": rate.low,
        "exceeded_per_year_high": rate.high,
        "strokes_exceeding": rate.strokes,
        "mtbf_years": rate.mtbf_years,
        "least_mtbf_years": rate.least_mtbf_years,
    }


def _level(name: str, level: Level, mtbf_years: float) -> Row:
    ends = {f"{name}_low": level.low, f"{name}_high": level.high}
    return {"at_mtbf_years": mtbf_years, name: level.value, **ends}


def _plant(item: PlantMargin, mtbf_years: float) -> Row:
    terms = [field.name for field in dataclasses.fields(Simplified)] + ["withstand_kv"]
    return {
        **flat(item, "exceeded", "surge_kv", "simplified", "insulation"),
        **_rate(item.exceeded),
        **_level("surge_kv", item.surge_kv, mtbf_years),
        "margin": item.margin,
        "verdict": item.verdict,
        **{f"iec_{term}": getattr(item.simplified, term, None) for term in terms},
        "iec_margin": item.simplified_margin,
        "insulation": item.insulation,
    }


def _duty(duty: ArresterDuty, mtbf_years: float) -> Row:
    figures = _level("duty", duty.duty, mtbf_years) | {"verdict": duty.verdict}
    return flat(duty, "duty", "exceeded") | figures | _rate(duty.exceeded)


def csv_tables(
    result: StudyResult, details: Details, lifetimes: Sequence[Lifetime]
) -> dict[str, Columns]:
    """Under their files' stems. A table with no rows has no columns."""
    series = "time_us", "voltage_kv", "stress_so_far"
    responses = [(stroke, response) for stroke in details.strokes for response in stroke.responses]
    tables: dict[str, Iterable[Row]] = {
        "risk": map(flat, result.risks + result.transformer_risks),
        "ratio": map(flat, result.ratios + result.transformer_ratios),
        "risk_shares": map(flat, result.shares),
        "risk_by_year": (row for r in details.by_year for row in _points(r, "years", "risk")),
        "sensitivity": map(flat, details.sensitivity),
        "plant": (_plant(item, details.mtbf_years) for item in details.plant),
        "arresters": (_duty(duty, details.mtbf_years) for duty in details.arresters),
        "creepage": (flat(line) | {"verdict": line.verdict} for line in details.creepage),
        "key_strokes": (
            flat(s, "responses", "kind") | flat(r, *series) | {"kind": s.kind} for s, r in responses
        ),
        "waveforms": (
            {"transformer": stroke.transformer, "winding_kv": stroke.winding_kv}
            | {name: row[name] for name in ("condition", "phase", *series)}
            for stroke, response in responses
            for row in _points(response, *series)
        ),
        "test_voltages": (
            flat(service, "test_voltages") | flat(test)
            for service in result.service
            for test in service.test_voltages
        ),
        "lines": map(flat, result.lines),
        "limiting_curves": (
            row
            for curve in result.curves
            for row in _points(curve, "peak_ka", "steepness_ka_per_us", "found")
        ),
        "convergence": (
            {"simulations": point.simulations} | flat(risk)
            for point in result.convergence
            for risk in point.risks
        ),
        "lifetime": lifetime_rows(lifetimes),
        "assumptions": (
            flat(assumption) | {"value": json.dumps(assumption.value, ensure_ascii=False)}
            for assumption in result.station.assumptions
        ),
    }
    return {name: columns(rows) for name, rows in tables.items()}

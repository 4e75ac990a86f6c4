"""Lightning and thermal risk on one time axis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from emtp_lite.core.arrays import Floats
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.core.tables import Columns, Row, columns, frame
from emtp_lite.risk.estimates import Estimate, estimate
from emtp_lite.risk.results import StrokeSamples, StudyResult
from emtp_lite.studies.alternatives.targets import check_transformer

if TYPE_CHECKING:
    import pandas as pd

    from emtp_lite.ageing.inputs.sources import Source
    from emtp_lite.ageing.unit import Unit
    from emtp_lite.studies.lifetime.history import ThermalHistory

Series = tuple[float, ...]


@dataclass(frozen=True)
class LifetimeRisk:
    """One condition's probabilities of failure by each age. `low` and `high` bound `lightning`."""

    condition: str
    lightning: Series
    low: Series
    high: Series
    combined: Series


@dataclass(frozen=True)
class Lifetime:
    """One transformer. Every series follows `years`.

    thermal: the probability of wear-out by each age.
    strength_pu: the impulse strength over the BIL.
    paper_life_years: when DP reaches `end_dp`, or None beyond the unit's horizon.
    """

    transformer: str
    years: Series
    dp: Series
    strength_pu: Series
    thermal: Series
    risks: tuple[LifetimeRisk, ...]
    end_dp: float
    paper_life_years: float | None
    notes: tuple[str, ...]

    def columns(self) -> dict[str, Series]:
        """The series under the names that the CSV gives them."""
        series = {name: getattr(self, name) for name in ("years", "dp", "strength_pu", "thermal")}
        for risk in self.risks:
            series |= {
                f"lightning_{risk.condition}": risk.lightning,
                f"lightning_{risk.condition}_ci95_low": risk.low,
                f"lightning_{risk.condition}_ci95_high": risk.high,
                f"combined_{risk.condition}": risk.combined,
            }
        return series

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.columns())


def lifetimes(result: StudyResult) -> tuple[Lifetime, ...]:
    """Join a study's lightning risk to the ageing of each transformer with an `ageing` table.

    Parameters
    ----------
    result : StudyResult
        A finished study.

    Returns
    -------
    tuple of Lifetime
        One for each such transformer, as from `estimate_lifetime`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> el.lifetimes(el.study(station, precision=0.5))  # T1 has no such table
    ()
    """
    if not any(transformer.ageing for transformer in result.station.transformers.values()):
        return ()
    # Only now, since the ageing side brings pandas and a kernel of its own.
    from emtp_lite.studies.lifetime.history import thermal_histories

    return join_histories(result, thermal_histories(result.station))


def estimate_lifetime(
    result: StudyResult,
    transformer: str,
    unit: "Unit",
    load: "Source",
    ambient: "Source",
    *,
    years: float | None = None,
    strength: Mapping[float, float] | None = None,
) -> Lifetime:
    """Put one transformer's lightning risk and thermal wear-out on one time axis.

    Parameters
    ----------
    result : StudyResult
        A finished study.
    transformer : str
        The name of one of the study's transformers.
    unit : Unit
        Its thermal data, from `load_unit`.
    load : float, path, Series or array
        The load in per unit, in any form that `estimate_life` takes.
    ambient : float, path, Series or array
        The ambient temperature in °C, likewise.
    years : float, optional
        How far to look, in years. The default is the station's service life.
    strength : mapping, optional
        The impulse strength, in per unit of the BIL, at each DP. By default, age costs no strength.

    Returns
    -------
    Lifetime
        The DP, the strength and the probabilities of failure at each age in `years`.

    Examples
    --------
    >>> import emtp_lite as el
    >>> quick = {"study.practice": "safaei-2024", "study.towers_struck": 1}
    >>> station = el.load_station("minimal", quick)
    >>> plate = {"top_oil_rise_k": 55, "hot_spot_gradient_k": 23, "loss_ratio": 5}
    >>> unit = el.load_unit({"transformer": {"cooling": "ONAN", "paper": "kraft", **plate}})
    >>> el.estimate_lifetime(el.study(station, precision=0.5), "T1", unit, 0.6, 20).years[-1]
    30.0
    """
    from emtp_lite.studies.lifetime.history import thermal_history

    check_transformer(result.station, transformer)
    years = result.station.study.service_years if years is None else years
    history = thermal_history(unit, load, ambient, years=years, strength=strength)
    return join_histories(result, {transformer: history})[0]


def join_histories(
    result: StudyResult, histories: "Mapping[str, ThermalHistory]"
) -> tuple[Lifetime, ...]:
    """For a caller that aged the transformers first, so that a bad file would cost no study."""
    return tuple(
        Lifetime(
            name,
            _series(history.years),
            _series(history.dp),
            _series(history.strength_pu),
            _series(history.wear_out),
            tuple(_risk(result.evidence, name, history, condition) for condition in CONDITIONS),
            history.end_dp,
            history.paper_life_years,
            history.notes,
        )
        for name, history in histories.items()
    )


def lifetime_rows(found: Sequence[Lifetime]) -> Iterator[Row]:
    for each in found:
        for values in zip(*(table := each.columns()).values(), strict=True):
            yield {"transformer": each.transformer, **dict(zip(table, values, strict=True))}


def lifetime_columns(found: Sequence[Lifetime]) -> Columns:
    return columns(lifetime_rows(found))


def _series(values: Floats) -> Series:
    return tuple(values.tolist())


def _risk(
    evidence: StrokeSamples, transformer: str, history: "ThermalHistory", condition: str
) -> LifetimeRisk:
    """Strokes arrive as a Poisson process, and at each age K goes as 1 / strength^m."""
    from scipy.integrate import cumulative_trapezoid  # slow to import

    constants, exponent = evidence.constants(transformer), evidence.station.study.voltage_exponent
    strengths, of_age = np.unique(history.strength_pu, return_inverse=True)
    yearly = np.array(
        [
            estimate(evidence.samples, condition, constants / pu**exponent, 1, False).replicates
            for pu in strengths
        ]
    )
    exponents = cumulative_trapezoid(yearly[of_age], history.years, axis=0, initial=0)
    risks = (Estimate(replicates).risk for replicates in exponents)
    lightning, low, high = np.array([(risk, *interval) for risk, interval in risks]).T
    combined = lightning + history.wear_out * (1 - lightning)
    return LifetimeRisk(condition, *map(_series, (lightning, low, high, combined)))

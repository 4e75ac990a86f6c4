"""The risks at any values of the inputs, from each input's measured response.

    failures = Σ over groups of strokes: median's failures × Π over inputs: response

Each group has its own responses, so a footing counts for more in a draw where back-flashovers
do. The logarithm of each response also changes in proportion to the Weibull voltage exponent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emtp_lite.core.arrays import Bools, Floats, Ints
from emtp_lite.core.conditions import CONDITIONS
from emtp_lite.risk.strokes.draws import REPLICATES
from emtp_lite.studies.uncertainty.inputs import UncertainInput, Value
from emtp_lite.studies.uncertainty.reach import is_of_pollution
from emtp_lite.studies.uncertainty.responses import Response
from emtp_lite.studies.uncertainty.totals import EXPONENT_STEP, Totals

Figure = Callable[[Floats], Floats]
"""A function of failures that are given as [winding, condition]."""

# Each input is tabulated at so many equally likely values, which reach 3.1 standard deviations.
BINS = 600
NO_FAILURES = 1e-30
# This share of a winding's failures is spread evenly over its groups. Or else a group that has
# almost none at the median would get huge responses, which two inputs would multiply.
_SPREAD = 0.01
_EXPONENT = "study.voltage_exponent"
_ROWS_AT_ONCE = 2048
# Noise alone gives two changes so many times its own variance in about 1 case of 15, and of 100.
_SEEN, _CLEARLY_SEEN = 3.0, 5.5


def _mean(totals: Totals, left_out: int | None) -> Floats:
    kept = totals.failures if left_out is None else np.delete(totals.failures, left_out, axis=0)
    return np.asarray(kept.mean(axis=0))


def _logs(totals: Totals, left_out: int | None) -> Floats:
    """ln(failures) and its slope with the voltage exponent, as [2, group, winding, condition]."""
    mean = _mean(totals, left_out)
    spread = (1 - _SPREAD) * mean + _SPREAD * mean.mean(axis=1, keepdims=True)
    own, lower, higher = np.log(spread + NO_FAILURES)
    return np.array([own, (higher - lower) / (2 * EXPONENT_STEP)])


def log_ratios(response: Response, figure: Figure) -> tuple[Floats, Floats]:
    """How far a figure is from the reference's, and the variance of that from sampling strokes."""

    def change(left_out: int | None) -> Floats:
        new, old = (
            figure(_mean(own, left_out)[0].sum(axis=0) + NO_FAILURES)
            for own in (response.totals, response.reference)
        )
        return np.asarray(new - old)

    return change(None), (REPLICATES - 1) * np.var([*map(change, range(REPLICATES))], axis=0)


def denoising(changes: Sequence[tuple[Floats, Floats]], least: float = _SEEN) -> Floats:
    """The factor that takes the noise's variance out of the mean square of these changes.

    Each comes with its variance. The factor is 0 unless their mean square is `least` times that.
    """
    values, variances = zip(*changes, strict=True)
    share = np.sum(variances, axis=0) / np.maximum(np.sum(np.square(values), axis=0), 1e-300)
    return np.asarray(np.sqrt(np.where(least * share < 1, 1 - share, 0)))


def _denoiser(uncertain: UncertainInput, responses: Sequence[Response]) -> Figure:
    """Takes the noise out of responses that end in [winding, condition].

    What both conditions have in common is scaled apart from their difference. That difference
    decides whether pollution raises a risk, and is kept only if it stands out from the noise.
    """
    inner = [own for own in responses if not own.is_outer] or responses

    def factor(figure: Figure, least: float = _SEEN) -> Floats:
        return denoising([log_ratios(own, figure) for own in inner], least)

    if is_of_pollution(uncertain.keys):
        each = factor(np.log)
        return lambda known: each * known
    common = factor(lambda own: np.log(own).mean(axis=-1, keepdims=True))
    apart = factor(lambda own: np.diff(np.log(own)), _CLEARLY_SEEN)
    return lambda known: apart * known + (common - apart) * known.mean(axis=-1, keepdims=True)


def _interpolated(
    uncertain: UncertainInput, responses: Sequence[Response], known: Floats, at: Sequence[Value]
) -> Floats:
    """Row n of `known` is that of response n. Between them it follows a shape-preserving cubic in
    the logarithm of the value, and beyond them its tangent."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    values = [uncertain.median, *(own.values[uncertain.key] for own in responses)]
    known = np.concatenate([np.zeros((1, *known.shape[1:])), known])
    if uncertain.choices:
        return np.asarray(known[[values.index(value) for value in at]])
    x, wanted = np.log(np.array(values, float)), np.log(np.array(at, float))
    curve = PchipInterpolator(np.sort(x), known[np.argsort(x)])
    inside = np.clip(wanted, x.min(), x.max())
    beyond = (wanted - inside).reshape(-1, *[1] * (known.ndim - 1))
    return np.asarray(curve(inside) + curve(inside, 1) * beyond)


@dataclass(frozen=True, eq=False)
class _Tables:
    """`responses` has each input's, as [value, 2, group, winding, condition]."""

    base: Floats
    responses: dict[int, Floats]
    exponent: tuple[int, Floats] | None

    def failures(self, rows: Ints) -> Floats:
        """For the values of these numbers [draw, input], as [draw, winding, condition]."""
        found = []
        for part in np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE)):
            sums = np.zeros((len(part), 2, *self.base.shape))
            for number, table in self.responses.items():
                sums += table[part[:, number]]
            logs = self.base + sums[:, 0]
            if self.exponent:
                number, shifts = self.exponent
                logs += sums[:, 1] * shifts[part[:, number], None, None, None]
            found.append(np.exp(np.minimum(logs, 50)).sum(axis=1))
        return np.concatenate(found)


class Surrogate:
    """A draw gives each input a number from 0 to `BINS` − 1, from its lowest value to its highest.

    Each response is scaled down until its mean square is free of the noise of stroke sampling.
    """

    def __init__(
        self, inputs: Sequence[UncertainInput], median: Totals, responses: Sequence[Response]
    ) -> None:
        self.inputs, self._median = inputs, median
        self.responses = [[r for r in responses if own.key in r.values] for own in inputs]
        self._denoisers = {
            own: _denoiser(own, found)
            for own, found in zip(inputs, self.responses, strict=True)
            if found
        }
        middles = (np.arange(BINS) + 0.5) / BINS
        self._values: list[Sequence[Value]] = [
            [*map(own.value, middles)] if own.choices else own.numbers(middles).tolist()
            for own in inputs
        ]
        self._whole = self._tables(self._median, self._values, None)

    def _tables(
        self, base: Totals, values: Sequence[Sequence[Value]], left_out: int | None
    ) -> _Tables:
        tables, exponent = {}, None
        for number, (own, responses) in enumerate(zip(self.inputs, self.responses, strict=True)):
            if not responses:
                continue
            known = np.array(
                [_logs(r.totals, left_out) - _logs(r.reference, left_out) for r in responses]
            )
            if own.key == _EXPONENT:
                known[:, 1] = 0
                exponent = number, np.array(values[number], float) - float(own.median)
            known = self._denoisers[own](known)
            tables[number] = _interpolated(own, responses, known, values[number])
        return _Tables(_logs(base, left_out)[0], tables, exponent)

    def failures(self, draws: Ints, left_out: int | None = None) -> Floats:
        """Those expected in the service life, as [draw, winding, condition].

        left_out: a replicate of the strokes to do without, for the jackknife.
        """
        if left_out is None:
            return self._whole.failures(draws)
        return self._tables(self._median, self._values, left_out).failures(draws)

    def predicted(self, values: Mapping[str, Value], reference: Totals) -> Floats:
        """The failures at these values, on the strokes that gave `reference` at the medians."""
        tables = self._tables(reference, [[values.get(o.key, o.median)] for o in self.inputs], None)
        return np.asarray(tables.failures(np.zeros((1, len(self.inputs)), np.int64))[0])

    @cached_property
    def _margin_tables(self) -> dict[int, Floats]:
        tables = {}
        for number, (own, responses) in enumerate(zip(self.inputs, self.responses, strict=True)):
            if responses:
                changes = [self._margin_change(response) for response in responses]
                known = denoising(changes) * np.array([change for change, _ in changes])
                tables[number] = _interpolated(own, responses, known, self._values[number])
        return tables

    def _margin_change(self, response: Response) -> tuple[Floats, Floats]:
        new, old = response.totals.margins, response.reference.margins
        changes = np.array(
            [
                new[item] - old[item] if item in new and item in old else 0 * own
                for item, own in self._median.margins.items()
            ]
        )
        return changes.mean(axis=1), changes.var(axis=1, ddof=1) / REPLICATES

    def margin_changes(self, draws: Ints) -> Floats:
        """How far ln(allowed voltage / surge) is from the median's, as [draw, item, condition]."""
        changes = np.zeros((len(draws), len(self._median.margins), len(CONDITIONS)))
        for number, table in self._margin_tables.items():
            changes += table[draws[:, number]]
        return changes


def is_counted(failures: Floats) -> Bools:
    """Whether these are more than the floor that keeps logarithms finite."""
    return failures > 1e5 * NO_FAILURES

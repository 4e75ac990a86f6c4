"""Sparse Gaussian elimination, whose result is a list of sums that the kernel can evaluate."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from emtp_lite.circuit.checks import run_error
from emtp_lite.core.arrays import Floats
from emtp_lite.solver.equations.sums import Sum

MAX_OPERATIONS = 10_000_000
# After so many operations the rest are forecast, which is far quicker than doing them.
_FORECAST_AFTER = 100_000
# A pivot may be this much smaller than the best one, if its row is shorter.
_PIVOT_THRESHOLD = 0.1
_INCIDENCE_ROUNDING = 1e-9


class _Matrix:
    """Equations as rows of unknowns, each beside the sum of its known terms."""

    def __init__(self, equations: Iterable[Sum], unknowns: Collection[int]) -> None:
        self.rows: list[dict[int, float]] = []
        self.known: list[Sum] = []
        self.columns: dict[int, set[int]] = {unknown: set() for unknown in unknowns}
        self._operations = 0
        for number, equation in enumerate(equations):
            row, known = {}, {}
            for symbol, factor in equation.terms.items():
                if symbol in self.columns:
                    row[symbol] = factor
                    self.columns[symbol].add(number)
                else:
                    known[symbol] = factor
            self.rows.append(row)
            self.known.append(Sum(known))

    def pivot_row(self, column: int) -> int:
        """The shortest row in which this unknown is strong enough."""
        strengths = {}
        for _, number in sorted([(len(self.rows[n]), n) for n in self.columns[column]]):
            row = self.rows[number]
            strengths[number] = abs(row[column]) / max(map(abs, row.values()))
            # No strength exceeds 1, so the first row mostly passes whatever the others are.
            if len(strengths) == 1 and strengths[number] >= _PIVOT_THRESHOLD:
                return number
        least = _PIVOT_THRESHOLD * max(strengths.values())
        return min(strengths, key=lambda number: not strengths[number] >= least)

    def substitute(self, column: int, rest: dict[int, float], known: Sum, rounding: float) -> None:
        """Put unknown = rest + known into every row that holds it."""
        done = self._operations
        self._operations += len(self.columns[column]) * len(rest)
        for number in self.columns.pop(column):
            row = self.rows[number]
            factor = row.pop(column)
            self.known[number].add(factor, known)
            for other, weight in rest.items():
                total = row.get(other, 0.0) + factor * weight
                if abs(total) > rounding * abs(factor * weight):
                    row[other] = total
                    self.columns[other].add(number)
                elif other in row:
                    del row[other]
                    self.columns[other].discard(number)
        if done <= _FORECAST_AFTER < self._operations:
            _check_operations(self._operations + self._forecast())
        _check_operations(self._operations // 2)  # in case that pivoting spoils the forecast

    def _forecast(self) -> int:
        """The operations that remain, from the matrix's pattern alone and up to the limit."""
        columns = {column: set(rows) for column, rows in self.columns.items()}
        rows = [set(row) for row in self.rows]
        queue = sorted((len(own), column) for column, own in columns.items())
        total = 0
        while queue and total <= MAX_OPERATIONS:
            count, column = heapq.heappop(queue)
            if not count or count != len(columns.get(column, ())):
                continue
            others = columns.pop(column)
            pivot = min(others, key=lambda number: (len(rows[number]), number))
            others.remove(pivot)
            rest = rows[pivot] - {column}
            total += len(others) * len(rest)
            for number in others:
                rows[number] |= rest
                rows[number].remove(column)
            for other in rest:
                columns[other] |= others
                columns[other].remove(pivot)
                heapq.heappush(queue, (len(columns[other]), other))
        return total


def _check_operations(count: int) -> None:
    if count > MAX_OPERATIONS:
        cause = (
            f"its lumped part is so meshed that solving it takes over {MAX_OPERATIONS:,} operations"
        )
        raise run_error("the circuit", cause, "Use fewer nodes, or join its parts by lines")


def eliminate(
    equations: Iterable[Sum],
    unknowns: Collection[int],
    new_symbol: Callable[[], int],
    rounding: float = 0.0,
) -> tuple[dict[int, Sum], list[int]]:
    """Solve equations (each = 0) in minimum-degree order, with threshold pivoting.

    Returns steps that define symbols in order, each from earlier ones, and the free unknowns,
    which have no pivot.
    """
    matrix = _Matrix(equations, unknowns)
    queue = [(len(rows), column) for column, rows in matrix.columns.items()]
    heapq.heapify(queue)
    forward: dict[int, Sum] = {}
    backward: dict[int, Sum] = {}
    free = []
    while queue:
        count, column = heapq.heappop(queue)
        if column not in matrix.columns or count != len(matrix.columns[column]):
            continue
        if count == 0:
            free.append(column)
            del matrix.columns[column]
            continue
        number = matrix.pivot_row(column)
        row = matrix.rows[number]
        for unknown in row:
            matrix.columns[unknown].discard(number)
        scale = -1 / row.pop(column)
        rest = {unknown: scaled for unknown, factor in row.items() if (scaled := factor * scale)}
        known = {}
        if matrix.known[number].terms:
            known[symbol := new_symbol()] = 1.0
            forward[symbol] = matrix.known[number] * scale
        matrix.substitute(column, rest, Sum(known), rounding)
        backward[column] = Sum(known | rest)
        for unknown in row:
            heapq.heappush(queue, (len(matrix.columns[unknown]), unknown))
    return forward | dict(reversed(backward.items())), free


def responses(steps: dict[int, Sum], causes: Iterable[int]) -> Iterator[tuple[int, Sum]]:
    """Each symbol that depends on the causes, as a sum of them alone."""
    found = {cause: Sum.of(cause) for cause in causes}
    for symbol, step in steps.items():
        if not found.keys().isdisjoint(step.terms) and (response := step.response(found)):
            found[symbol] = response
            yield symbol, response


def response_matrix(
    steps: dict[int, Sum], causes: Sequence[int], totals: Collection[Sum]
) -> Floats:
    """How some sums move with the causes, as [sum, cause].

    This is quicker than `responses` where most of the steps depend on most of the causes.
    """
    matrix = np.eye(len(causes) + len(steps) + len(totals), len(causes))
    rows, unused = dict(zip(causes, itertools.count())), itertools.count(len(causes))

    def row_of(total: Sum) -> int:
        own, factors = [rows[symbol] for symbol in total.terms], list(total.terms.values())
        if factors == [1]:  # as for every node that a short joins to another
            return own[0]
        row = next(unused)
        if factors:
            np.dot(factors, matrix.take(own, axis=0), out=matrix[row])
        return row

    for symbol, step in steps.items():
        rows[symbol] = row_of(step)
    return matrix.take([row_of(total) for total in totals], axis=0)


def _forced_to_zero(incidences: list[Sum]) -> set[int]:
    """The unknowns that are alone in a sum, or are left alone in one by such unknowns."""
    alone = (total.terms.items() for total in incidences if len(total.terms) == 1)
    zeros = {unknown for ((unknown, factor),) in alone if abs(factor) > _INCIDENCE_ROUNDING}
    incidences = [total for total in incidences if not zeros.issuperset(total.terms)]
    left = [total.terms.keys() - zeros for total in incidences]
    users = defaultdict(list)
    for number, unknowns in enumerate(left):
        for unknown in unknowns:
            users[unknown].append(number)
    lone = [number for number, unknowns in enumerate(left) if len(unknowns) == 1]
    for number in lone:
        for unknown in list(left[number]):
            if abs(incidences[number].terms[unknown]) > _INCIDENCE_ROUNDING:
                zeros.add(unknown)
                for user in users[unknown]:
                    left[user].remove(unknown)
                    if len(left[user]) == 1:
                        lone.append(user)
    return zeros


def null_space(incidences: Iterable[Sum], unknowns: Collection[int]) -> dict[int, Sum]:
    """The ways to make every sum zero, one for each free unknown. Factors are of order one."""
    zeros = _forced_to_zero(sums := list(incidences))
    rest = (total.without(zeros) for total in sums if not zeros.issuperset(total.terms))
    others = [unknown for unknown in unknowns if unknown not in zeros]
    steps, free_unknowns = eliminate(rest, others, int, _INCIDENCE_ROUNDING)
    vectors = {free: Sum.of(free) for free in free_unknowns}
    for unknown, response in responses(steps, free_unknowns):
        for free, factor in response.terms.items():
            if abs(factor) > _INCIDENCE_ROUNDING:
                vectors[free].terms[unknown] = factor
    return vectors


def transposed(sums: dict[int, Sum]) -> dict[int, Sum]:
    """For each symbol in the sums, its factor in each of them."""
    result: dict[int, dict[int, float]] = defaultdict(dict)
    for key, total in sums.items():
        for symbol, factor in total.terms.items():
            result[symbol][key] = factor
    return {symbol: Sum(terms) for symbol, terms in result.items()}


class Floating:
    """The groups of nodes whose common potential some links leave open, each under one node."""

    def __init__(self, groups: dict[int, Sum]) -> None:
        self.groups, self._membership = groups, transposed(groups)

    def joined(self, links: Iterable[Sum]) -> "Floating":
        """What further links still leave open."""
        if not self.groups:
            return self
        mergers = null_space((Sum(self.crossed_by(link)) for link in links), self.groups.keys())
        return Floating({node: parts.response(self.groups) for node, parts in mergers.items()})

    def crossed_by(self, across: Sum) -> dict[int, float]:
        """The groups that a current along this path leaves, and by how much."""
        total = across.response(self._membership)
        return {group: f for group, f in total.terms.items() if abs(f) > _INCIDENCE_ROUNDING}

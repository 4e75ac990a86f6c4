"""Solving equations once with SciPy, where compiling them for the kernel would not pay."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

Array = NDArray[Any]


def matrix(rows: Sequence[Mapping[int, complex]], symbols: Sequence[int]) -> Any:
    """The factors of these symbols in each row. Any other symbol is left out."""
    columns = {symbol: column for column, symbol in enumerate(symbols)}
    entries = [
        (f, n, columns[s]) for n, row in enumerate(rows) for s, f in row.items() if s in columns
    ]
    factors, *places = zip(*entries, strict=True) if entries else ((), (), ())
    indices = tuple(np.array(places, int))
    return sparse.csr_array((np.array(factors), indices), shape=(len(rows), len(symbols)))


def solve(square: Any, known: Array) -> Array | None:
    """The solution for each column of `known`, or None if there is no single one."""
    # Rows are in volts or amperes, and differ in size by many orders.
    scales = 1 / np.maximum(abs(square).max(axis=1).toarray().reshape(-1, 1), 1e-300)
    scaled, known = sparse.csc_array(square.multiply(scales)), known * scales
    try:
        factors = splu(scaled)
    except RuntimeError:
        return None
    solution: Array = factors.solve(known)
    solution += factors.solve(known - scaled @ solution)
    return solution if np.isfinite(solution).all() else None

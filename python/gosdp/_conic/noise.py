"""The rounding noise that shows only beside the rest of a constraint as the user wrote it.

The core judges single numbers, but it sees each linear row on its own, with a unit of its own.
Here the rows of one constraint share a unit, and a constraint as a whole may have any.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._native.abi import Cone
from .program import Indices, Program, Vector

# Units may differ by a hundredth of the inverse of the threshold.
_UNITS_MARGIN = 100
# The ratios up to which rows count as alike, and as much alike.
_ALIKE, _MUCH_ALIKE = 1e7, 100
# The least share of the data that rounding leaves, and the largest data that noise is measured by.
_LEAST_NOISE, _LARGEST_TRUSTED = 1e-18, 1e6


class Origins(NamedTuple):
    """Where the rows and the columns of a program come from."""

    constraint: Indices  # of each row; the two halves of a complex equality have the same
    real_row: Indices  # for a row of an imaginary half the row of its real part, else itself
    variable: Indices  # of each column


def without_noisy_rows(program: Program, origins: Origins, threshold: float) -> Program:
    """Empty the linear rows that are noise. They keep their places, and so do their duals."""
    A, b, _, cones = program
    count = sum(cone.size for cone in cones if cone.kind in (Cone.FREE, Cone.NONNEGATIVE))
    if not threshold or not count:
        return program
    owner, real_row = origins.constraint[:count], origins.real_row[:count]
    size, constant = _largest(A.indices, np.abs(A.data), len(b))[:count], np.abs(b[:count])
    # The constant of an inequality may be a huge bound, which is no measure of other numbers.
    equations = cones[0].size if cones[0].kind is Cone.FREE else 0
    firm = (np.arange(count) < equations) | (b[:count] < 0)
    whole_size = _largest(owner, size, owner[-1] + 1)[owner]
    whole_constant = _largest(owner, constant * firm, owner[-1] + 1)[owner]

    faint = _faint_rows(size, owner, real_row, threshold)
    is_imaginary = real_row != np.arange(count)

    # A faint row with an ordinary constant, such as 1e-16·x = 1, has a variable in large units.
    small_constant = constant < threshold * np.maximum(whole_size, whole_constant)
    no_coefficients = faint & (small_constant | is_imaginary) & (size > 0)
    no_constant = faint & small_constant | is_imaginary & (constant < threshold * whole_constant)
    if (no_constant & (constant > 0)).any():
        b = b.copy()
        b[:count][no_constant] = 0
    if no_coefficients.any():
        A = A.copy()
        A.data[np.pad(no_coefficients, (0, len(b) - count))[A.indices]] = 0
        A.eliminate_zeros()
    return program._replace(A=A, b=b)


def _faint_rows(size: Vector, owner: Indices, real_row: Indices, threshold: float) -> Any:
    """The rows whose coefficients are noise beside those of the rest of their constraint."""
    largest = _largest(owner, size, owner[-1] + 1)[owner]
    faint = size < threshold * largest
    # Noise shows as a gap. Rows that fade, or are spread all over, have units of their own.
    least = np.full(owner[-1] + 1, np.inf)
    np.minimum.at(least, owner[~faint], size[~faint])
    faint &= size < _UNITS_MARGIN * threshold * least[owner]
    # Large rows beside a small one may be no more than units that are far apart. So their size
    # counts beyond one only if they are much alike, and the small one is what rounding would
    # leave of them. An imaginary half has no unit of its own.
    spread = largest / np.where(largest > 0, least[owner], 1)
    trusted = (spread <= _MUCH_ALIKE) & (size >= _LEAST_NOISE * largest)
    real_noise = (spread <= _ALIKE) & (size < threshold * np.where(trusted, _LARGEST_TRUSTED, 1))
    is_imaginary = real_row != np.arange(len(size))
    faint &= is_imaginary | real_noise | (size == 0)
    return faint | is_imaginary & (size < threshold * size[real_row])


def has_tiny_units(program: Program, origins: Origins, threshold: float) -> bool:
    """Whether the objective or a constraint is as small as noise as a whole, and so is meant.

    CVXPY's own variables enter with the coefficient 1 whatever the unit is: |1e-19·x| becomes
    ±1e-19·x ≤ t. So it is enough that all coefficients of one variable are tiny, and that no
    row of the constraint has more than one other.
    """
    A, sizes = program.A, np.abs(program.A.data)
    limit = threshold * sizes.max(initial=0)
    if 0 < np.abs(program.c).max(initial=0) < min(limit, threshold):
        return True
    large = sizes >= limit
    tiny = ~large & (sizes > 0)
    if not tiny.any():
        return False
    constraint = origins.constraint[A.indices]
    crowded = origins.constraint[np.bincount(A.indices[large], minlength=A.shape[0]) > 1]
    term = constraint * (origins.variable[-1] + 1) + origins.variable.repeat(np.diff(A.indptr))
    return not np.isin(term[tiny & ~np.isin(constraint, crowded)], term[large]).all()


def without_noisy_squares(P: Any, linear_cost: Vector, threshold: float) -> Any:
    """A symmetric P in CSR format, without the rows and columns that are noise as a whole.

    A variable in large units has a faint row as well. But its diagonal entry is positive, and its
    correlations P_ij/√(P_ii·P_jj) are as they would be in any units: zero, or up to 1 and not tiny.
    """
    diagonal, entries = P.diagonal(), P.tocoo()
    size = _largest(entries.row, np.abs(entries.data), len(diagonal))
    whole = np.where(diagonal > 0, size.max(), max(size.max(), np.abs(linear_cost).max()))
    faint = (size > 0) & (size < threshold * whole)
    if not faint.any():
        return P
    roots = np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
    correlations = np.abs(entries.data) / roots[entries.row] / roots[entries.col]
    strongest = _largest(entries.row, correlations, len(diagonal))
    with_large = _largest(entries.row, correlations * ~faint[entries.col], len(diagonal))
    accidental = (with_large > 0) & (with_large**2 < threshold)
    noisy = faint & ((diagonal <= 0) | (strongest > 1 + threshold**0.5) | accidental)
    kept = ~noisy[entries.row] & ~noisy[entries.col]
    return sp.csr_array((entries.data[kept], (entries.row[kept], entries.col[kept])), P.shape)


def _largest(groups: NDArray[Any], values: Vector, count: int) -> Vector:
    """The largest of the values in each of so many groups, or zero."""
    largest = np.zeros(count)
    np.maximum.at(largest, groups, values)
    return largest

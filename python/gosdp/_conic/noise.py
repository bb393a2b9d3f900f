"""Removes the rounding noise that shows only beside the rest of a constraint of the model.

Computed data have numbers like 1e-17 in place of zeros. A row that holds nothing else would be
scaled up to size one, and become a constraint that the user never meant. The core cannot tell,
since it lets each linear row have a unit of its own. Here it is known which rows the user wrote as
one constraint: those share a unit, while a constraint as a whole may have any.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.entries import Cone
from . import tuning
from .coordinates import Coordinates
from .program import Indices, Program, Vector, largest_by_group, with_empty_rows


class Origins(NamedTuple):
    """Where the rows and the columns of a program come from."""

    constraint: Indices  # of each row; the two halves of a complex equality are one constraint
    real_row: Indices  # of each row: its real part if it is an imaginary part, and else itself
    variable: Indices  # of each column


def without_noisy_rows(program: Program, origins: Origins, threshold: float) -> Program:
    """Empty the linear rows that are noise. They keep their places, and so do their duals."""
    A, b, _, cones = program
    count = sum(cone.size for cone in cones if cone.kind in (Cone.FREE, Cone.NONNEGATIVE))
    if not threshold or not count:
        return program
    size, constant = program.row_sizes()[:count], np.abs(b[:count])
    if not _spans(np.concatenate([size, constant]), threshold):
        return program
    owner, real_row = origins.constraint[:count], origins.real_row[:count]
    is_imaginary = real_row != np.arange(count)
    # An inequality that x = 0 satisfies may have a huge bound, which says nothing of the unit.
    sets_unit = (np.arange(count) < program.equations) | (b[:count] < 0)
    largest_size = _largest_in_constraint(owner, size)
    largest_constant = _largest_in_constraint(owner, constant * sets_unit)

    tiny = _tiny_rows(size, owner, real_row, threshold)
    # A tiny row with an ordinary constant, such as 1e-16·x = 1, has a variable in large units.
    tiny_constant = constant < threshold * np.maximum(largest_size, largest_constant)
    noisy_coefficients = tiny & (tiny_constant | is_imaginary) & (size > 0)
    noisy_constant = tiny & tiny_constant
    noisy_constant |= is_imaginary & (constant < threshold * largest_constant)
    if (noisy_constant & (constant > 0)).any():
        b = b.copy()
        b[:count][noisy_constant] = 0
    if noisy_coefficients.any():
        A = with_empty_rows(A, np.pad(noisy_coefficients, (0, len(b) - count)))
    return program._replace(A=A, b=b)


def _spans(sizes: Vector, threshold: float) -> bool:
    """Whether any size but zero is below that share of the largest. If not, none is noise."""
    return bool(np.count_nonzero(sizes[sizes < threshold * sizes.max()]))


def _largest_in_constraint(owner: Indices, values: Vector) -> Vector:
    """For each row, the largest of the values of all rows in its constraint."""
    return largest_by_group(owner, values, owner[-1] + 1)[owner]


def _tiny_rows(
    size: Vector, owner: Indices, real_row: Indices, threshold: float
) -> NDArray[np.bool_]:
    """The rows whose coefficients are noise beside those of the rest of their constraint."""
    largest = _largest_in_constraint(owner, size)
    tiny = size < threshold * largest
    # Noise lies below a gap. Rows whose sizes fall off gradually have units of their own.
    least_ordinary = np.full(owner[-1] + 1, np.inf)
    np.minimum.at(least_ordinary, owner[~tiny], size[~tiny])
    least_ordinary = least_ordinary[owner]
    tiny &= size < tuning.NOISE_GAP_MARGIN * threshold * least_ordinary

    # A real row may still be tiny by its unit, so it must also be as small as rounding errors are.
    # An imaginary part need not, because it has the unit of its real part.
    spread = largest / np.where(largest > 0, least_ordinary, 1)
    may_be_larger = (spread <= tuning.UNIFORM_SPREAD) & (size >= tuning.MIN_ROUNDING * largest)
    most = threshold * np.where(may_be_larger, tuning.MAX_NOISE_GROWTH, 1)
    is_rounding = (spread <= tuning.MAX_SPREAD) & (size < most)
    is_imaginary = real_row != np.arange(len(size))
    tiny &= is_imaginary | is_rounding | (size == 0)
    return tiny | (is_imaginary & (size < threshold * size[real_row]))


def has_tiny_units(program: Program, origins: Origins, threshold: float) -> bool:
    """Whether the objective or a whole constraint is as small as noise, and so is in tiny units.

    CVXPY's auxiliary variables enter with the coefficient 1, whatever the unit: |1e-19·x| becomes
    ±1e-19·x ≤ t. So a constraint counts if all coefficients of one of its variables are tiny, and
    none of its rows has more than one ordinary coefficient.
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
    with_several_large = origins.constraint[np.bincount(A.indices[large], minlength=A.shape[0]) > 1]
    # One number for each pair of a constraint and a variable of the model.
    term = constraint * (origins.variable[-1] + 1) + origins.variable.repeat(np.diff(A.indptr))
    return not np.isin(term[tiny & ~np.isin(constraint, with_several_large)], term[large]).all()


def without_noisy_squares(P: Coordinates, linear_cost: Vector, threshold: float) -> Coordinates:
    """Drop the rows and columns of a symmetric P that hold nothing but noise.

    A variable in large units has a tiny row too. But its diagonal entry is positive, and its
    correlations P_ij/√(P_ii·P_jj) do not depend on units: each is zero, or at most 1 and not tiny.
    A tiny row that breaks any of this is noise.
    """
    order = len(linear_cost)
    diagonal, size = P.diagonal(order), largest_by_group(P.row, P.value, order)
    reference = np.where(diagonal > 0, size.max(), max(size.max(), np.abs(linear_cost).max()))
    tiny = (size > 0) & (size < threshold * reference)
    if not tiny.any():
        return P
    roots = np.sqrt(np.where(diagonal > 0, diagonal, np.inf))
    correlations = np.abs(P.value) / roots[P.row] / roots[P.column]
    strongest = largest_by_group(P.row, correlations, order)
    with_large = largest_by_group(P.row, correlations * ~tiny[P.column], order)
    has_tiny_correlations = (with_large > 0) & (with_large**2 < threshold)
    noisy = tiny & ((diagonal <= 0) | (strongest > 1 + threshold**0.5) | has_tiny_correlations)
    return P.where(~noisy[P.row] & ~noisy[P.column])

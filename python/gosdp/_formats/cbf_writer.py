"""Writes a problem in the Conic Benchmark Format.

The vector blocks become VAR and the matrix blocks PSDVAR, in order. Constraint p is row p of CON,
which says that A_p•X - b_p is zero or has the sign that its sense asks for.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .._model.arrays import first
from .._model.blocks import Block
from .._model.entries import MATRIX_CONES, OBJECTIVE, Cone, Triplets
from .._model.lowrank import Terms
from .._model.senses import spelled
from .._native.data import ProblemData
from .._native.memory import require_memory
from . import files

_ROW_CONES = {"==": "L=", "<=": "L-", ">=": "L+"}
_EXPONENTIAL_NAMES = {Cone.EXPONENTIAL: "EXP", Cone.DUAL_EXPONENTIAL: "EXP*"}
_POWER_NAMES = {Cone.POWER: "POW", Cone.DUAL_POWER: "POW*"}
_LINES_AT_ONCE = 1 << 16
# Multiplying out and sorting hold about so many bytes for each entry of a LowRank matrix.
_BYTES_OF_A_PRODUCT = 150


def write(data: ProblemData, file: files.File) -> None:
    files.write(file, map(str.encode, _Sections(data).text()))


class _Sections:
    """The content of the file. All that may be refused is found before any of it is written."""

    def __init__(self, data: ProblemData) -> None:
        self._maximize, self._constants = data.maximize, (-data.b).tolist()
        self._row_cones = [_ROW_CONES[sense] for sense in spelled(data.senses, len(data.b))]
        self._cones: list[tuple[str, int]] = []
        self._length = 0
        self._orders: list[int] = []
        self._alphas: dict[str, dict[float, int]] = {"POW": {}, "POW*": {}}
        # The columns of the lines of data: constraint, variable, value; and constraint, matrix,
        # row, column, value. The objective has the constraint OBJECTIVE.
        self._of_vectors: list[tuple[Any, ...]] = []
        self._of_matrices: list[tuple[Any, ...]] = []
        for k, block in enumerate(data.blocks):
            if block._log_det:
                raise ValueError(f"block {k} has a log_det term, which CBF cannot hold")
            if block._entropy:
                raise ValueError(f"block {k} is a relative entropy cone, which CBF cannot hold")
            entries = _lower_triangles(block)
            if (at := first(~np.isfinite(entries.value))) is not None:
                number = entries.matrix[at] + OBJECTIVE
                place = "the objective" if number == OBJECTIVE else f"constraint {number}"
                raise ValueError(f"block {k} has {entries.value[at]} in {place}")
            (self._add_matrix if block._cone in MATRIX_CONES else self._add_vector)(block, entries)

    def _add_matrix(self, block: Block, entries: Triplets) -> None:
        number, row, col, value = entries
        matrix = np.full(len(value), len(self._orders))
        self._of_matrices.append((number + OBJECTIVE, matrix, row, col, value))
        self._orders.append(block.size * (2 if block._is_hermitian else 1))

    def _add_vector(self, block: Block, entries: Triplets) -> None:
        cone, size, index = block._cone, block.size, entries.row.astype(np.int64)
        if cone in _EXPONENTIAL_NAMES:  # CBF has each triple in the reverse order
            index += 2 - 2 * (index % 3)
            self._cones += [(_EXPONENTIAL_NAMES[cone], 3)] * (size // 3)
        elif cone in _POWER_NAMES:
            name = _POWER_NAMES[cone]
            known = self._alphas[name]
            for alpha in np.broadcast_to(block._alpha, size // 3).tolist():
                self._cones.append((f"@{known.setdefault(alpha, len(known))}:{name}", 3))
        elif cone is Cone.SECOND_ORDER:
            self._cones += [("Q", length) for length in block._sizes.tolist() or [size]]
        elif cone is Cone.QUADRATIC:
            self._add_bound_on_square(size)
        else:
            self._cones.append(("F" if cone is Cone.FREE else "L+", size))
        self._of_vectors.append((entries.matrix + OBJECTIVE, self._length + index, entries.value))
        self._length += size

    def _add_bound_on_square(self, size: int) -> None:
        """Put t and u before x, with 2tu ≥ ‖x‖² and a new constraint u = 1. Then t is the cost."""
        t, cost = self._length, -1.0 if self._maximize else 1.0
        self._cones.append(("QR", size + 2))
        self._of_vectors.append(([OBJECTIVE, len(self._constants)], [t, t + 1], [cost, 1.0]))
        self._row_cones.append("L=")
        self._constants.append(-1.0)
        self._length += 2

    def text(self) -> Iterator[str]:
        # Readers of an older version take a file that needs no newer one.
        has_exponential = any(name.startswith("EXP") for name, _ in self._cones)
        version = 3 if any(self._alphas.values()) else 2 if has_exponential else 1
        yield f"VER\n{version}\n"
        for name, alphas in self._alphas.items():
            weights = [f"2\n{alpha!r}\n{1 - alpha!r}" for alpha in alphas]
            yield _section(f"{name}CONES", weights, f"{len(weights)} {2 * len(weights)}")
        yield f"\nOBJSENSE\n{'MAX' if self._maximize else 'MIN'}\n"
        yield _section("PSDVAR", list(map(str, self._orders)), str(len(self._orders)))
        yield _cone_section("VAR", self._cones)
        yield _cone_section("CON", [(n, len(list(run))) for n, run in groupby(self._row_cones)])

        tables = {
            keyword: [np.concatenate(column) for column in zip(*parts, strict=True)]
            for keyword, parts in (("FCOORD", self._of_matrices), ("ACOORD", self._of_vectors))
            if parts
        }
        for keyword, columns in tables.items():
            yield from _table(f"OBJ{keyword}", columns[1:], columns[0] == OBJECTIVE)
        for keyword, columns in tables.items():
            yield from _table(keyword, columns, columns[0] != OBJECTIVE)
        constants = np.array(self._constants)
        yield from _table("BCOORD", [np.arange(len(constants)), constants], constants != 0)


def _section(keyword: str, lines: list[str], header: str) -> str:
    return "\n".join(["", keyword, header, *lines, ""]) if lines else ""


def _cone_section(keyword: str, cones: list[tuple[str, int]]) -> str:
    header = f"{sum(size for _, size in cones)} {len(cones)}"
    return _section(keyword, [f"{name} {size}" for name, size in cones], header)


def _table(keyword: str, columns: list[NDArray[Any]], chosen: NDArray[np.bool_]) -> Iterable[str]:
    rows, line = np.flatnonzero(chosen), "{} " * (len(columns) - 1) + "{!r}\n"
    if len(rows):
        yield f"\n{keyword}\n{len(rows)}\n"
    for start in range(0, len(rows), _LINES_AT_ONCE):
        taken = rows[start : start + _LINES_AT_ONCE]
        yield "".join(map(line.format, *(column[taken].tolist() for column in columns)))


def _lower_triangles(block: Block) -> Triplets:
    """The real entries of a block, with each position once."""
    stored, terms, order = block._entries, block._terms, block.size
    entries = Triplets(
        stored["constraint"] - OBJECTIVE, stored["row"], stored["col"], stored["value"]
    )
    if block._is_hermitian:
        entries, terms, order = _real_form(entries), terms and _real_terms(terms), 2 * order
    if terms:
        entries = Triplets(*map(np.concatenate, zip(entries, _products(terms, order), strict=True)))
    row, col = np.maximum(entries.row, entries.col), np.minimum(entries.row, entries.col)
    return entries._replace(row=row, col=col).summed(order).nonzero()


def _real_form(entries: Triplets) -> Triplets:
    """Each entry a + bi of a Hermitian matrix becomes [[a, -b], [b, a]], as in SDPA files."""
    number, row, col, value = entries
    is_imaginary = row > col
    return Triplets(
        np.r_[number, number],
        np.r_[2 * row + is_imaginary, 2 * row + ~is_imaginary],
        np.r_[2 * col, 2 * col + 1],
        np.r_[value, np.where(is_imaginary, -value, value)],
    )


def _real_terms(terms: Terms) -> Terms:
    """The real form of vv* is the sum of two real terms, whose vectors hold v and iv."""
    constraint, weight, start, position, value = terms
    return Terms(
        np.r_[constraint, constraint],
        np.r_[weight, weight],
        np.r_[start, start[-1] + start[1:]],
        np.r_[position, position ^ 1],
        np.r_[value, np.where(position % 2, -value, value)],
    )


def _products(terms: Terms, order: int) -> Triplets:
    """The entries of the lower triangle of V·diag(weights)·V', for each constraint."""
    lengths = np.diff(terms.start)
    term = np.arange(len(lengths)).repeat(lengths)
    # With the matrices V of all constraints on the diagonal of one, a single product forms them.
    keys = (terms.constraint[term].astype(np.int64) - OBJECTIVE) * order + terms.position
    keys, rows = np.unique(keys, return_inverse=True)
    number, index = np.divmod(keys, order)
    dense = np.bincount(number).astype(float) ** 2
    count = int(min(dense.sum(), (lengths.astype(float) ** 2).sum()))
    task, advice = "writing the entries of the LowRank constraints", "pickle the problem instead"
    require_memory(_BYTES_OF_A_PRODUCT * count, task, advice)
    V = sp.csr_array((terms.value, (rows, term)), (len(keys), len(lengths)))
    with np.errstate(over="ignore"):  # the caller reports an entry that is not finite
        weighted = sp.csr_array((terms.value * terms.weight[term], (rows, term)), V.shape)
    lower = sp.tril(weighted @ V.T, format="coo")
    return Triplets(number[lower.row], index[lower.row], index[lower.col], lower.data)

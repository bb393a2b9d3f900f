"""The classes of blocks, one for each cone.

Pickles of CVXPY's results name this module and its private classes, so those cannot move.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.display import counted
from .._base.pickling import Versioned
from .._base.properties import data_property
from . import format1, readback
from .arrays import first, frozen, numeric, real_vector
from .convert import BlockData, matrix_data, vector_data
from .entries import ENTRY, MATRIX_CONES, OBJECTIVE, Cone
from .entropy import Entropy, constraints_of, entropy_data, objective_of, parts_of
from .lowrank import Terms

# Pickles hold entries as bytes, because numpy 1 cannot read an aligned dtype from numpy 2.
_STORED_ENTRY = ENTRY.newbyteorder("<")


class Block(Versioned):
    """One part of the variable X, with its part of the objective and of every constraint.

    This is the base class of `PSD`, `Nonnegative`, `SecondOrder`, `Free`, `Exponential`, `Power`
    and `RelativeEntropy`. A block copies its data when it is made, and never changes.
    """

    _cone: Cone  # that of the class, unless the block is Hermitian
    _size: int
    _m: int  # the number of constraints
    _entries: NDArray[np.void]  # of type ENTRY
    _terms: Terms | None = None  # of the LowRank constraints
    _log_det = 0.0
    _alpha: NDArray[np.float64] = np.empty(0)
    _sizes: NDArray[np.int32] = np.empty(0, np.int32)  # of the second-order cones, if several
    _entropy: Entropy | None = None

    @property
    def size(self) -> int:
        """The order of the matrix or the length of the vector."""
        return self._size

    @data_property
    def C(self) -> Any:
        """The objective, read-only: a sparse array for a PSD block, and a vector for any other."""
        if self._cone in MATRIX_CONES:
            return readback.matrix_objective(self._entries, self._size, self._is_hermitian)
        return readback.vector_objective(self._entries, self._size)

    @data_property
    def A(self) -> Any:
        """The constraints, read-only, as a sparse array with a row for each. Each use builds it.

        In a PSD block, row p is A_p flattened. But if the block has a `LowRank`, this is a tuple
        of the m matrices, each a `LowRank` or a sparse array. The constructor takes either form.
        """
        entries, size, terms = self._entries, self._size, self._terms
        if self._cone not in MATRIX_CONES:
            return readback.vector_constraints(entries, size, self._m)
        flattened = readback.flattened_constraints(entries, size, self._m, self._is_hermitian)
        if terms is None:
            return flattened
        terms = terms.join_complex() if self._is_hermitian else terms
        return readback.listed_constraints(flattened, terms, size)

    @property
    def _is_hermitian(self) -> bool:
        return self._cone == Cone.HERMITIAN

    @property
    def _kind(self) -> str:
        """What messages call this block. A user's subclass has the name of its base."""
        name = _CLASSES[self._cone].__name__.lstrip("_")
        return f"complex {name}" if self._is_hermitian else name

    def __repr__(self) -> str:
        return f"<gosdp.{type(self).__name__}: size {self.size}, {counted(self._m, 'constraint')}>"

    def _plain(self) -> "Block":
        """The same data in one of gosdp's own classes, if this is a user's subclass."""
        block = from_entries(
            self._cone, self._size, self._m, self._entries, self._log_det, self._alpha, self._sizes
        )
        block._terms, block._entropy = self._terms, self._entropy
        return block

    def _shown(self, vector: NDArray[np.float64], is_slack: bool) -> Any:
        """The x or the s of a vector block, as a result shows it."""
        return vector

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        """Put the kind of block before the message of an error in its data."""
        try:
            yield
        except (TypeError, ValueError) as error:
            error.args = (f"{self._kind} block, {error}",)
            raise

    def _store(self, data: BlockData) -> None:
        self._size, self._m, self._entries, self._terms, is_complex = data
        if is_complex:
            self._cone = Cone.HERMITIAN

    def _state(self) -> dict[str, Any]:
        state = {
            "size": self._size,
            "m": self._m,
            "entries": self._entries.astype(_STORED_ENTRY, copy=False).view(np.uint8),
            "terms": self._terms and self._terms._asdict(),
            "cone": int(self._cone),
            "log_det": self._log_det,
            "alpha": self._alpha,
        }
        if self._entropy:  # a release without this key lacks the block's class too
            state["entropy"] = asdict(self._entropy)
        return state | {"version": 3, "sizes": self._sizes} if len(self._sizes) else state

    def _restore(self, state: dict[str, Any]) -> None:
        self._size, self._m = state["size"], state["m"]
        self._cone = Cone(state.get("cone", self._cone))
        self._entries = _readable(state["entries"].view(_STORED_ENTRY), ENTRY)
        self._log_det = state.get("log_det", 0.0)
        self._alpha = _readable(state.get("alpha", self._alpha), np.float64)
        if "sizes" in state:
            self._sizes = _readable(state["sizes"], np.int32)
        if "entropy" in state:
            self._entropy = Entropy(**state["entropy"])
        if terms := state["terms"]:
            self._terms = Terms(**terms)._replace(
                position=_readable(terms["position"], np.int32),
                value=_readable(terms["value"], np.float64),
            )
        if (phases := state.get("phases")) is not None:
            self._store(format1.hermitian_block(self._m, self._entries, self._terms, phases))


def _readable(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """The array as the library can read it. An unpickled one may be byte-swapped or misaligned."""
    return np.require(np.ascontiguousarray(array, dtype).view(dtype), requirements="A")


class PSD(Block):
    """A positive semidefinite matrix X, real symmetric or complex Hermitian.

    Give both triangles of every matrix. If any of the data are complex, X and S are too.

    Args:
        C: the n×n objective matrix, as an array or in any scipy sparse format.
        A: the constraint matrices A_p. Either a sequence of m n×n matrices, any of which may be a
            `LowRank`, or None for zero; or one (m, n·n) matrix whose row p is A_p, flattened.
        log_det: a weight w > 0 adds -w·log det X to an objective that is minimised, and
            +w·log det X to one that is maximised.
    """

    _cone = Cone.PSD

    def __init__(self, C: Any, A: Any, *, log_det: float = 0) -> None:
        with self._naming_errors():
            self._log_det = _weight(log_det)
            self._store(matrix_data(C, A))

    @data_property
    def log_det(self) -> float:
        """The weight of the log det term, or 0."""
        return self._log_det


def lmi_block(F0: Any, F: Any) -> PSD:
    """The block with C = -F0 and A = F. If a problem maximises, its S is F0 + Σ y_i F_i."""
    block = PSD(F0, F)  # F0 may be a list, or unsigned, so it is negated only once it is read
    block._entries["value"][block._entries["constraint"] == OBJECTIVE] *= -1
    return block


def _weight(log_det: Any) -> float:
    if not isinstance(log_det, Real):
        raise TypeError(f"log_det must be a real number, not {type(log_det).__name__}")
    if not 0 <= float(log_det) < np.inf:
        raise ValueError(f"log_det is {log_det}, and must be finite and not negative")
    return float(log_det)


class _VectorBlock(Block):
    def __init__(self, c: ArrayLike, A: Any) -> None:
        with self._naming_errors():
            self._store(vector_data(c, A))


class Nonnegative(_VectorBlock):
    """A vector x ≥ 0 of length k, such as the slacks of inequalities.

    It adds c'x to the objective, and A x to the left sides of the m constraints. c has length k,
    and A is an (m, k) array or sparse matrix.
    """

    _cone = Cone.NONNEGATIVE


class SecondOrder(_VectorBlock):
    """A vector in the second-order cone, x[0] ≥ ‖x[1:]‖. c and A are as in `Nonnegative`.

    With `sizes`, x is cut into consecutive pieces, each in a cone of its own. Give the length of
    each piece, or one length for all. That is far quicker than a block for each cone.
    """

    _cone = Cone.SECOND_ORDER

    def __init__(self, c: ArrayLike, A: Any, *, sizes: ArrayLike | None = None) -> None:
        super().__init__(c, A)
        if sizes is not None:
            with self._naming_errors():
                checked = _cone_sizes(sizes, self._size)
            if len(checked) > 1:
                self._sizes = checked

    @data_property
    def sizes(self) -> NDArray[np.int32]:
        """The length of each cone, read-only."""
        return frozen(np.array(self._sizes if len(self._sizes) else [self._size], np.int32))


def _cone_sizes(given: Any, length: int) -> NDArray[np.int32]:
    sizes = real_vector(np.atleast_1d(numeric(given, "sizes")), "sizes")
    is_number = np.ndim(given) == 0
    if (k := first((sizes < 1) | (sizes != sizes.round()))) is not None:
        place = "" if is_number else f"[{k}]"
        raise ValueError(f"sizes{place} is {sizes[k]:g}, and must be a whole number from 1")
    if is_number:
        if length % sizes[0]:
            raise ValueError(f"c has length {length}, which is no multiple of sizes={given}")
        sizes = sizes.repeat(length // int(sizes[0]))
    if sizes.sum() != length:
        raise ValueError(f"sizes add up to {sizes.sum():.0f}, and c has length {length}")
    return sizes.astype(np.int32)


class Free(_VectorBlock):
    """A vector without bounds. c and A are as in `Nonnegative`."""

    _cone = Cone.FREE


class _Quadratic(_VectorBlock):
    """A free vector that adds ‖x‖²/2 to a minimised objective. CVXPY's squares become one."""

    _cone = Cone.QUADRATIC


class _Triples(_VectorBlock):
    """A product of three-dimensional cones."""

    def __init__(self, c: ArrayLike, A: Any) -> None:
        super().__init__(c, A)
        if self._size % 3:
            raise ValueError(
                f"{self._kind} block, c has length {self._size}, which must be a multiple of 3"
            )


class Exponential(_Triples):
    """k triples (x, y, z) in the exponential cone: the closure of y·exp(x/y) ≤ z with y > 0.

    c has length 3k and A has shape (m, 3k), both in the order x, y, z of the first triple, then of
    the second, and so on.
    """

    _cone = Cone.EXPONENTIAL


class _DualExponential(_Triples):
    """The duals of CVXPY's exponential-cone constraints."""

    _cone = Cone.DUAL_EXPONENTIAL


class _PowerTriples(_Triples):
    """Triples with exponents."""

    def __init__(self, c: ArrayLike, A: Any, alpha: ArrayLike) -> None:
        super().__init__(c, A)
        name, count = "Power block, alpha", self._size // 3
        is_number = np.ndim(alpha) == 0
        self._alpha = np.array(real_vector(np.atleast_1d(alpha), name))
        if not is_number and len(self._alpha) != count:
            raise ValueError(
                f"{name} has length {len(self._alpha)}, and c has {counted(count, 'triple')}"
            )
        if (k := first((self._alpha <= 0) | (self._alpha >= 1))) is not None:
            place = "" if is_number else f"[{k}]"
            raise ValueError(f"{name}{place} is {self._alpha[k]}, and must be between 0 and 1")

    @data_property
    def alpha(self) -> NDArray[np.float64]:
        """The exponent of each triple, read-only."""
        return frozen(np.resize(self._alpha, self._size // 3))


class Power(_PowerTriples):
    """k triples (x, y, z) in the power cone: x^alpha·y^(1 - alpha) ≥ |z| with x, y ≥ 0.

    c and A are as in `Exponential`. alpha is a number strictly between 0 and 1, or one such number
    for each triple.
    """

    _cone = Cone.POWER


class _DualPower(_PowerTriples):
    """The duals of CVXPY's power-cone constraints."""

    _cone = Cone.DUAL_POWER


class RelativeEntropy(Block):
    """A number t and matrices X, Y ⪰ 0, real or Hermitian, with tr X(log X - log Y) ≤ t.

    In a result, the block's X is the tuple (t, X, Y) with dense matrices, and its S is alike.

    Args:
        C: (c, C_X, C_Y), for the objective c·t + C_X•X + C_Y•Y.
        A: (a, A_X, A_Y), where the vector a has the coefficient of t in each constraint. The
            matrices are given as to `PSD`, and A_X or A_Y may be None for zeros.
        channel: the Kraus operators K of a map Φ(X) = Σ K X K*, with Σ K*K = I. The block then has
            tr X log X - tr Φ(X) log Y ≤ t. If C and A have no part for Y, Φ(X) takes its place.
            With the projectors of a pinching, that is the far smaller cone of a key rate.
        preprocessing: for a block without Y, the Kraus operators of any map G. G(X) then takes the
            place of X in the entropies. It may be singular.
    """

    _cone = Cone.RELATIVE_ENTROPY
    _entropy: Entropy

    def __init__(self, C: Any, A: Any, *, channel: Any = None, preprocessing: Any = None) -> None:
        with self._naming_errors():
            data, self._entropy = entropy_data(C, A, channel, preprocessing)
            self._store(data)

    @data_property
    def C(self) -> tuple[Any, ...]:
        """The objective, read-only: the cost of t, and a sparse array for each matrix."""
        return objective_of(self._entries, self._entropy)

    @data_property
    def A(self) -> tuple[Any, ...]:
        """The constraints, read-only: a vector for t, and for each matrix its flattened A_p."""
        return constraints_of(self._entries, self._entropy, self._m)

    @data_property
    def channel(self) -> NDArray[Any] | None:
        """The Kraus operators of the channel, read-only, or None."""
        return self._entropy.channel

    @data_property
    def preprocessing(self) -> NDArray[Any] | None:
        """The Kraus operators of the preprocessing, read-only, or None."""
        return self._entropy.preprocessing

    def _shown(self, vector: NDArray[np.float64], is_slack: bool) -> Any:
        return parts_of(vector, self._entropy, is_slack)


class _DualRelativeEntropy(_VectorBlock):
    """The duals of CVXPY's entropies."""

    _cone = Cone.DUAL_RELATIVE_ENTROPY


_PUBLIC = PSD, Nonnegative, SecondOrder, Free, Exponential, Power, RelativeEntropy
_PRIVATE = _DualExponential, _DualPower, _Quadratic, _DualRelativeEntropy
_CLASSES: dict[Cone, type[Block]] = {kind._cone: kind for kind in (*_PUBLIC, *_PRIVATE)}
_CLASSES[Cone.HERMITIAN] = PSD


def from_entries(
    cone: int,
    size: int,
    m: int,
    entries: NDArray[np.void],
    log_det: float = 0.0,
    alpha: Sequence[float] | NDArray[np.float64] = (),
    sizes: Sequence[int] | NDArray[np.int32] = (),
    entropy: Entropy | None = None,
) -> Block:
    """Wrap an array of ENTRY in a block, without a copy. Only the solve checks its values."""
    if entries.dtype != ENTRY or not entries.flags.c_contiguous:
        raise TypeError("entries must be a contiguous array of ENTRY")
    cone = Cone(cone)
    block = object.__new__(_CLASSES[cone])
    block._cone, block._size, block._m, block._entries = cone, int(size), int(m), entries
    if log_det or len(alpha):
        block._log_det, block._alpha = log_det, np.array(alpha, np.float64)
    if len(sizes) > 1:
        block._sizes = np.array(sizes, np.int32)
    if entropy:
        block._entropy = entropy
    return block

"""A solver for large sparse semidefinite programs.

    minimise C•X   subject to  A_p•X = b_p (p = 1..m),  X in the cone
    maximise b'y   subject to  S = C - sum y_p A_p in the dual cone

With ``maximize=True`` the first line maximises, the second minimises, and
S = sum y_p A_p - C. "Primal" always means the side of X.

C•X is the trace of CX. X is a list of blocks, each a matrix or a vector in a cone of its own.

Start with `solve` for one PSD block, `Problem` for several blocks, `lmi` for linear matrix
inequalities, or `read_sdpa`, `read_cbf` and `read_sedumi` for files.
`gosdp.cvxpy` and `gosdp.picos` solve models of those tools, `gosdp.problems` builds and rounds
standard relaxations such as max-cut, pose graphs and matrix completion, and `gosdp.plot` draws
convergence, sparsity and trajectories.
"""

import importlib as _importlib
import typing as _typing

from ._model.blocks import (
    PSD,
    Block,
    Exponential,
    Free,
    Nonnegative,
    Power,
    RelativeEntropy,
    SecondOrder,
)
from ._model.lowrank import LowRank
from ._native.abi import get_include, get_library_dir
from ._native.errors import NotDifferentiable
from ._native.version import built_version as _built_version
from ._problem import Problem, lmi, read_cbf, read_sdpa, read_sedumi, solve
from ._result import Analysis, BlockAnalysis, BlockResult, Iteration, Matrix, Prediction, Result
from ._result.bounds import Bounds
from ._result.derivatives import Derivative, Gradient
from ._result.precise import Precise, PreciseBlock
from .sweep import solve_many

__version__ = _built_version()

__all__ = [
    "PSD",
    "Analysis",
    "Block",
    "BlockAnalysis",
    "BlockResult",
    "Bounds",
    "Derivative",
    "Exponential",
    "Free",
    "Gradient",
    "Iteration",
    "LowRank",
    "Matrix",
    "Nonnegative",
    "NotDifferentiable",
    "Power",
    "Precise",
    "PreciseBlock",
    "Prediction",
    "Problem",
    "RelativeEntropy",
    "Result",
    "SecondOrder",
    "get_include",
    "get_library_dir",
    "lmi",
    "read_cbf",
    "read_sdpa",
    "read_sedumi",
    "solve",
    "solve_many",
]

# Pickles name a class by its module. With the public name there, the private modules are free to
# move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a public submodule on its first use, so that `import gosdp` stays quick."""
        if name in ("cvxpy", "cvxpylayers", "picos", "plot", "problems"):
            return _importlib.import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

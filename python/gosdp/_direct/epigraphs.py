"""Takes the entropy atoms out of a model, before CVXPY would approximate them by a quadrature.

The model is convex, so a bound t on each atom serves as well as the atom itself. A stand-in
constraint carries t and the atom's arguments through CVXPY's compiler, as rows of the program.
"""

from operator import is_
from typing import Any

import cvxpy as cp
import numpy as np

from .._conic.entropy import Arguments
from .kraus_sums import collapsed
from .reduction import Copy


def is_entropy(node: Any) -> bool:
    return isinstance(node, cp.quantum_rel_entr | cp.von_neumann_entr) and not node.is_constant()


class Epigraphs:
    """A model with the same optimum and no entropy atom.

    Attributes:
        model: that model. Its variables and parameters are the user's, and a bound for each atom.
        arguments: what the rows of each stand-in hold, by the id of that constraint.
        copies: the user's constraints, each with its form in that model.
    """

    def __init__(self, given: Any) -> None:
        self.arguments: dict[int, Arguments] = {}
        self._stand_ins: list[Any] = []
        self._replaced: dict[int, Any] = {}
        objective = self._without_atoms(given.objective)
        self.copies = [Copy(c, self._without_atoms(c), None) for c in given.constraints]
        self.model = cp.Problem(objective, [copy.reduced for copy in self.copies] + self._stand_ins)

    def _without_atoms(self, node: Any) -> Any:
        if id(node) not in self._replaced:
            self._replaced[id(node)] = self._replace(node)
        return self._replaced[id(node)]

    def _replace(self, node: Any) -> Any:
        if not is_entropy(node):
            args = [self._without_atoms(arg) for arg in node.args]
            return collapsed(node if all(map(is_, args, node.args)) else node.copy(args))
        X, *others = map(self._without_atoms, node.args)
        if others:
            return self._bound(X, others[0])
        return -self._bound(X, cp.Constant(np.eye(X.shape[0])))  # S(X) = -D(X‖I)

    def _bound(self, X: Any, Y: Any) -> Any:
        """A variable that is at least D(X‖Y)."""
        if X.shape != Y.shape:
            raise ValueError(
                f"the arguments of quantum_rel_entr have the shapes {X.shape} and {Y.shape}, "
                "and must have the same"
            )
        bound = cp.Variable()
        parts = [
            part for M in (X, Y) for part in ((cp.real(M), cp.imag(M)) if M.is_complex() else (M,))
        ]
        stand_in = cp.SOC(bound, cp.hstack([cp.vec(part, order="F") for part in parts]))
        self._stand_ins.append(stand_in)
        self.arguments[stand_in.id] = Arguments(X.shape[0], (X.is_complex(), Y.is_complex()))
        return bound

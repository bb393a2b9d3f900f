"""What `Problem.analyze` predicts."""

from typing import Any, NamedTuple

from .._base.display import Table, Tabulated, format_bytes, format_seconds
from .._base.pickling import Versioned

_BLOCKS_SHOWN = 6
# These methods take many cheap iterations, whose number cannot be predicted.
FIRST_ORDER = ("lowrank", "projection")


class BlockAnalysis(NamedTuple):
    """The sparsity of one PSD block, and of its chordal extension.

    Attributes:
        size: the order of the block.
        entries: the positions in one triangle at which C or some A_p has an entry.
        fill: the positions that the chordal extension adds to that triangle.
        cliques: the number of cliques of the extension.
        largest_clique: the order of the largest, which decides the cost of the chordal methods.
    """

    size: int
    entries: int
    fill: int
    cliques: int
    largest_clique: int


class Prediction(NamedTuple):
    """The time and memory that one method would take, and whether it fits the memory limit."""

    method: str
    seconds: float
    bytes: int
    fits: bool


class Analysis(Tabulated, Versioned):
    """The structure of a problem, and the predicted cost of each method.

    Attributes:
        method: what "auto" would run first. It is None if no method fits in memory, or if presolve
            settles the problem.
        predictions: a `Prediction` under the name of each method that applies. The seconds of
            "lowrank" and "projection" are a guess.
        rewrites: the changes made to the problem before any method runs, in words.
        constraints: how many are left after those rewrites.
        blocks: a `BlockAnalysis` of each PSD block after those rewrites.
    """

    def __init__(self, report: dict[str, Any]) -> None:
        self._restore(report)

    def _restore(self, state: dict[str, Any]) -> None:
        self.method: str | None = state["method"] or None
        self.predictions = {str(p["method"]): Prediction(**p) for p in state["predictions"]}
        self.rewrites: list[str] = state["rewrites"]
        self.constraints: int = state["constraints"]
        self.blocks = [BlockAnalysis(**block) for block in state["blocks"]]

    def _state(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "predictions": [prediction._asdict() for prediction in self.predictions.values()],
            "rewrites": self.rewrites,
            "constraints": self.constraints,
            "blocks": [block._asdict() for block in self.blocks],
        }

    def __repr__(self) -> str:
        return str(self)

    def _tables(self) -> list[Table]:
        facts = [("" if k else "rewrites", rewrite) for k, rewrite in enumerate(self.rewrites)]
        if not self.predictions:
            return [Table([*facts, ("auto runs", "no method, since none is needed")])]
        left = " after the rewrites" if self.rewrites else ""
        facts += [
            ("constraints", f"{self.constraints:,}{left}"),
            ("auto runs", self._choice()),
        ]
        tables = [Table(facts)]
        if self.blocks:
            header = ("PSD block", "order", "entries", "fill", "cliques", "largest clique")
            tables.append(Table(self._block_rows(), header))
        costs = Table(self._cost_rows(), ("method", "predicted time", "memory", "fits in memory"))
        return [*tables, costs]

    def _choice(self) -> str:
        if self.method is None:
            return "no method, since none fits in memory"
        fastest = min(p.seconds for p in self.predictions.values() if p.fits)
        if self.method in FIRST_ORDER and self.predictions[self.method].seconds > fastest:
            return f"{self.method}, for the problem's structure and not for its guessed time"
        return self.method

    def _cost_rows(self) -> list[tuple[str, ...]]:
        return [
            (
                p.method,
                ("perhaps " if p.method in FIRST_ORDER else "") + format_seconds(p.seconds),
                format_bytes(p.bytes),
                "yes" if p.fits else "no",
            )
            for p in self.predictions.values()
        ]

    def _block_rows(self) -> list[tuple[str, ...]]:
        """The largest blocks, and a total of the others."""
        ranked = sorted(enumerate(self.blocks), key=lambda item: -item[1].size)
        rows = [(str(k), block) for k, block in sorted(ranked[:_BLOCKS_SHOWN])]
        if rest := [block for _, block in ranked[_BLOCKS_SHOWN:]]:
            *summed, largest = zip(*rest, strict=True)
            total = BlockAnalysis._make([*map(sum, summed), max(largest)])
            rows.append((f"{len(rest):,} more", total))
        return [(name, *(f"{figure:,}" for figure in block)) for name, block in rows]

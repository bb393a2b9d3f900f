"""Plots of a solve's convergence, a problem's sparsity and a trajectory. They need matplotlib."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ._base.display import counted
from ._model.blocks import PSD, Block
from ._problem import Problem
from ._result import Result
from ._result.analysis import FIRST_ORDER
from .problems import Poses
from .problems._pose_data import edge_ends

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["convergence", "sparsity", "trajectory"]

_MEASURES = {
    "gap": "relative gap",
    "primal_infeasibility": "primal infeasibility",
    "dual_infeasibility": "dual infeasibility",
}
_FLOOR = 1e-16  # where an error of zero is drawn on the logarithmic axis
# The most cells along a side of a pattern, so that each gets a pixel. In a larger matrix, several
# rows and columns share a cell.
_MOST_CELLS = 250
_WHOLE_NUMBER = "{x:,.0f}"  # the format of a tick
_COLOURS = {"zero": "white", "fill": "#f2b45c", "largest clique": "#d6402b", "data": "#1c3f6e"}
_EDGE_STYLES: dict[str, dict[str, Any]] = {
    "trajectory": {"color": "#1c3f6e", "linewidth": 1.0, "zorder": 2.2},
    "loop closures": {"color": "#f2b45c", "linewidth": 0.7, "zorder": 2.1},
}
# No side of a 3D box is shorter than this share of the longest, or its labels would collide.
_FLATTEST_BOX = 0.3


def convergence(result: Result, ax: "Axes | None" = None) -> "Axes":
    """Plot the gap and the infeasibilities of a solve, on `ax` or in a new figure. Return the axes.

    They are plotted against the iteration, or against time for "lowrank" and "projection", whose
    records stand for growing numbers of steps. A measure that is always zero is only in the legend.
    """
    if not isinstance(result, Result):
        raise TypeError(f"result must be a gosdp.Result, not {type(result).__name__}")
    if ax is None:
        ax = _pyplot().subplots(figsize=(6, 3.6), layout="constrained")[1]
    by_time = result.method in FIRST_ORDER
    places = [iteration.seconds if by_time else iteration.number for iteration in result.history]
    for (name, label), marker in zip(_MEASURES.items(), "osv", strict=True):
        values = np.abs([getattr(iteration, name) for iteration in result.history])
        if len(values) and (values <= _FLOOR).all():
            ax.plot([], [], linestyle="none", label=f"{label}: zero")
        else:
            ax.plot(places, np.maximum(values, _FLOOR), marker=marker, markersize=4, label=label)
    steps = counted(result.iterations, "iteration")
    title = f"{result.method}: {result.status}, {steps}"
    ax.set(title=title, yscale="log", ylabel="relative error")
    if by_time:
        ax.set(xlabel="seconds", xlim=(0, 1.03 * result.seconds or None))
    else:
        ax.set(xlabel="iteration")
        ax.locator_params("x", integer=True)
    ax.grid(alpha=0.3)
    ax.legend()
    return ax


def sparsity(
    problem: Problem, block: int | None = None, axes: "Sequence[Axes] | None" = None
) -> "list[Axes]":
    """Plot the sparsity of a PSD block, and return the three axes.

    They show the pattern as given, the pattern in elimination order with its fill, and a histogram
    of the sizes of the cliques. The pattern is that of C and all A_p together, without LowRank
    terms. A complex block is shown in its real form, of twice the order.

    Args:
        problem: a `Problem`.
        block: the index of the block. By default, the largest PSD block.
        axes: three matplotlib axes to draw on. By default, those of a new figure.
    """
    block = _choose_block(problem, block)
    if axes is None:
        axes = _pyplot().subplots(1, 3, figsize=(12, 4.2), layout="constrained")[1]
    given, reordered, histogram = axes
    order, start, members = problem._cliques(block)
    (rows, cols), n = _pattern(problem.blocks[block]), len(order)
    sizes, largest = np.diff(start), np.diff(start).argmax()

    side = min(n, _MOST_CELLS)
    cell = np.arange(n, dtype=np.int64) * side // n
    _draw(given, n, {"data": _marks(side, cell[rows], cell[cols])})
    form = "in its real form" if problem.blocks[block]._is_hermitian else "as given"
    given.set_title(f"{form}: order {n:,}")

    cell[order] = cell.copy()
    cliques = sp.csr_array((np.ones(len(members)), cell[members], start), (len(sizes), side))
    layers = {
        "fill": (cliques.T @ cliques).toarray() > 0,
        "largest clique": (cliques[[largest]].T @ cliques[[largest]]).toarray() > 0,
        "data": _marks(side, cell[rows], cell[cols]),
    }
    _draw(reordered, n, layers)
    reordered.set_title("in elimination order")

    width = sizes.max() // 60 + 1
    bins = np.arange(0.5, sizes.max() + width, width).tolist()
    counts = np.asarray(histogram.hist(sizes, bins, rwidth=0.85, color=_COLOURS["data"])[0])
    title = f"{counted(len(sizes), 'clique')}, up to size {sizes.max():,}"
    histogram.set(xlabel="size of a clique", ylabel="number of cliques", title=title, yscale="log")
    histogram.set_ylim(0.5, max(10, 2 * counts.max()))  # so that at least 1 and 10 have ticks
    histogram.yaxis.set_major_formatter(_WHOLE_NUMBER)
    histogram.locator_params("x", integer=True)
    return [given, reordered, histogram]


def trajectory(poses: Poses, ax: "Axes | None" = None) -> "Axes":
    """Plot the positions of a pose graph, on `ax` or in a new figure. Return the axes.

    The edges between poses that are neighbours in the order of the ids make the trajectory, and the
    others are drawn as loop closures. Poses in 3D get 3D axes. On 2D axes they are seen from above.
    """
    if not isinstance(poses, Poses):
        raise TypeError(f"poses must be the Poses of round_pose_graph, not {type(poses).__name__}")
    positions = poses.translations
    if ax is None:
        figure = _pyplot().figure(figsize=(6, 5.4), layout="constrained")
        ax = figure.add_subplot(projection="3d" if positions.shape[1] == 3 else None)
    d = 3 if ax.name == "3d" else 2
    positions = np.pad(positions, ((0, 0), (0, 1)))[:, :d]  # on 3D axes, a plane has z = 0

    ends = edge_ends(poses.graph).T
    apart = abs(ends[:, 0] - ends[:, 1])
    for (label, style), chosen in zip(_EDGE_STYLES.items(), (apart == 1, apart > 1), strict=True):
        if chosen.any():
            # One line draws all the edges, since a NaN after each lifts the pen.
            gaps = np.full((chosen.sum(), 1, d), np.nan)
            points = np.hstack([positions[ends[chosen]], gaps]).reshape(-1, d)
            ax.plot(*points.T, label=label, solid_capstyle="round", **style)
    ax.plot(*positions[:1].T, "o", color="#d6402b", zorder=2.3, label="first pose")

    title = f"{counted(len(positions), 'pose')}: cost {poses.value:.6g}, gap {poses.gap:.1e}"
    ax.set(title=title, xlabel="x", ylabel="y")
    if d == 3:
        _fit_box(ax, positions)
    else:
        ax.set_aspect("equal", adjustable="datalim")
    _legend_below(ax, lines=3.2)
    return ax


def _legend_below(ax: "Axes", lines: float, **entries: Any) -> None:
    """Leave room for so many lines of text, the ticks and the label, whatever the axes' size."""
    style: dict[str, Any] = {"borderaxespad": lines, "ncols": 3, "frameon": False}
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), **style, **entries)


def _fit_box(ax: Any, positions: NDArray[np.float64]) -> None:
    """Give the three axes one scale."""
    low, high = positions.min(axis=0), positions.max(axis=0)
    sides = 1.05 * np.maximum(high - low, _FLATTEST_BOX * (high - low).max() or 1)
    for name, centre, side in zip("xyz", (low + high) / 2, sides, strict=True):
        ax.set(**{f"{name}lim": (centre - side / 2, centre + side / 2), f"{name}label": name})
        ax.locator_params(name, nbins=max(3, round(6 * side / sides.max())))
    ax.set_box_aspect(sides, zoom=0.9)


def _pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise ImportError("gosdp.plot needs matplotlib: pip install matplotlib") from error
    return matplotlib.pyplot


def _choose_block(problem: Problem, block: int | None) -> int:
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a gosdp.Problem, not {type(problem).__name__}")
    sizes = {k: x.size for k, x in enumerate(problem.blocks) if isinstance(x, PSD)}
    if not sizes:
        raise ValueError("the problem has no PSD block")
    if block is None:
        return max(sizes, key=sizes.__getitem__)
    if block not in sizes:
        raise ValueError(f"block {block} is not a PSD block of this problem")
    return int(block)


def _pattern(block: Block) -> tuple[NDArray[Any], NDArray[Any]]:
    """The rows and columns of the entries. A complex entry is a 2×2 square of the real form."""
    rows, cols = block._entries["row"], block._entries["col"]
    if not block._is_hermitian:
        return rows, cols
    rows, cols = (2 * index[rows != cols, None] for index in (rows, cols))
    return (rows + [0, 0, 1, 1]).ravel(), (cols + [0, 1, 0, 1]).ravel()


def _marks(side: int, rows: NDArray[Any], cols: NDArray[Any]) -> NDArray[np.bool_]:
    """The cells that hold an entry. The diagonal always counts."""
    marks = np.eye(side, dtype=bool)
    marks[rows, cols] = marks[cols, rows] = True
    return marks


def _draw(ax: "Axes", n: int, layers: dict[str, NDArray[np.bool_]]) -> None:
    """Paint each layer over those before it."""
    from matplotlib.colors import to_rgb
    from matplotlib.patches import Patch

    image = np.full((*layers["data"].shape, 3), to_rgb(_COLOURS["zero"]))
    for name, marks in layers.items():
        image[marks] = to_rgb(_COLOURS[name])
    ax.imshow(image, extent=(-0.5, n - 0.5, n - 0.5, -0.5), interpolation="nearest")
    margin = 0.5 + n / 50  # or the frame would hide a full first or last row
    ax.set(xlim=(-margin, n - 1 + margin), ylim=(n - 1 + margin, -margin))
    ax.locator_params(integer=True, nbins=4)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(_WHOLE_NUMBER)
    keys = [Patch(color=_COLOURS[name], label=name) for name in reversed(layers)]
    _legend_below(ax, lines=1.9, handles=keys)

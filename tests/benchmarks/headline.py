"""Measure and draw the README's plot: time against size, for gosdp and five other solvers.

The problem is the max-cut relaxation of a lattice of width 10. Each solver takes ever longer
lattices until it meets the limit. The numbers are saved beside the picture.
"""

import argparse
import json
from pathlib import Path

from . import instances
from .__main__ import MEMORY, hardware
from .measure import Limits, measure
from .reports import ACCURATE, PEER_ACCURATE, available, cell

ORDERS = [digit * 10**power for power in range(1, 6) for digit in (2, 5, 10)]
# After a run this quick, the next order is run three times, and the median counts.
REPEAT_BELOW_SECONDS = 0.1

# The name, colour and marker of each curve. The picture has no background, so each colour has a
# contrast of at least 3 to 1 both with white and with a forge's dark theme.
STYLES = {
    "gosdp": ("gosdp", "#2f81f7", "o"),
    "clarabel": ("Clarabel", "#d9730d", "s"),
    "dsdp": ("DSDP", "#2ea06b", "^"),
    "sdpa": ("SDPA", "#a371f7", "v"),
    "csdp": ("CSDP", "#a08c2a", "D"),
    "scs": ("SCS", "#e5537a", "P"),
}
INK = "#78828c"


def measure_curves(solvers, largest, seconds):
    """For each solver, the order, seconds and error of each run that ended within the limits."""
    curves, running = {solver: [] for solver in solvers}, list(solvers)
    for n in (n for n in ORDERS if n <= largest):
        with instances.as_file(f"maxcut-10x{n // 10}") as path:
            for solver in list(running):
                points = curves[solver]
                is_quick = not points or points[-1][1] < REPEAT_BELOW_SECONDS
                run = measure(solver, path, Limits(seconds, MEMORY / 2, 3 if is_quick else 1))
                print(f"{n:>9,}  {solver:9} {cell(run)}", flush=True)
                if run.failure:
                    running.remove(solver)
                else:
                    points.append([n, float(f"{run.seconds:.3g}"), float(f"{run.error:.2g}")])
    return curves


def save(record, path):
    """As JSON, with a line for each solver."""
    lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in record.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def draw_curve(ax, solver, points):
    """Leave out the answers that are not accurate, whose times would mean little."""
    name, colour, marker = STYLES[solver]
    is_ours = solver == "gosdp"
    bound = ACCURATE if is_ours else PEER_ACCURATE
    accurate = [(n, seconds) for n, seconds, error in points if error <= bound]
    if accurate:
        width, size = (3, 6) if is_ours else (1.3, 4.5)
        style = {"color": colour, "marker": marker, "linewidth": width, "markersize": size}
        ax.plot(*zip(*accurate, strict=True), label=name, zorder=3 if is_ours else 2, **style)


def draw(record, path):
    import matplotlib  # here, because each measuring process imports this module again
    from matplotlib.figure import Figure

    colours = ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color")
    # Text stays text, which keeps the file small, and a fixed salt makes it the same each time.
    svg = {"svg.fonttype": "none", "svg.hashsalt": "gosdp"}
    font = {"font.size": 11, "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"]}
    with matplotlib.rc_context(dict.fromkeys(colours, INK) | svg | font):
        figure = Figure(figsize=(7.2, 3.1), layout="constrained")
        ax = figure.subplots()
        for solver in STYLES:
            draw_curve(ax, solver, record.get(solver, []))
        ax.set(xscale="log", yscale="log", xlabel="order of the matrix")
        ax.set_title("Time to solve the max-cut relaxation of a lattice of width 10", size=12)
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.yaxis.set_major_formatter(lambda t, _: f"{t:g} s" if t >= 1 else f"{1000 * t:g} ms")
        ax.minorticks_off()
        ax.grid(color=INK, alpha=0.25, linewidth=0.6)
        ax.spines[["top", "right"]].set_visible(False)
        legend = figure.legend(loc="outside right center", frameon=False, labelcolor="linecolor")
        legend.get_texts()[0].set_fontweight("bold")
        figure.savefig(path, transparent=True, metadata={"Date": None, "Creator": None})


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.benchmarks.headline", description=__doc__
    )
    option = parser.add_argument
    option("--largest", type=float, default=1e5, help="the last order (default: 100000)")
    option("--limit", type=float, default=20, help="seconds for each solve (default: 20)")
    option("--peers", nargs="*", choices=list(STYLES)[1:], default=list(STYLES)[1:])
    option("--plot", type=Path, default="docs/headline.svg", help="default: docs/headline.svg")
    option("--redraw", action="store_true", help="draw the saved numbers, and measure nothing")
    arguments = parser.parse_args()
    numbers = arguments.plot.with_suffix(".json")
    if not arguments.redraw:
        solvers = ["gosdp", *available(arguments.peers, install=False)]
        facts = {"hardware": hardware(), "limit": arguments.limit}
        facts["columns"] = ["order", "seconds", "error"]
        save(facts | measure_curves(solvers, arguments.largest, arguments.limit), numbers)
    draw(json.loads(numbers.read_text(encoding="utf-8")), arguments.plot)


if __name__ == "__main__":
    main()

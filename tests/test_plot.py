"""What the pictures show, read back from the axes."""

import sys

import networkx as nx
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from tests.support import cycle

import gosdp
from gosdp import plot, problems


def cells(ax, *layers):
    image = ax.images[0].get_array()
    return sum((image == to_rgb(plot._COLOURS[name])).all(axis=2) for name in layers) > 0


def draw_sparsity(problem, **options):
    figure = Figure()
    axes = plot.sparsity(problem, axes=figure.subplots(1, 3), **options)
    figure.draw_without_rendering()
    return axes


def test_convergence_draws_the_history():
    result = cycle(9).solve()
    ax = plot.convergence(result, Figure().subplots())
    gap = {line.get_label(): line for line in ax.lines}["relative gap"]
    assert list(gap.get_xdata()) == list(range(1, result.iterations + 1))
    np.testing.assert_allclose(gap.get_ydata(), [abs(step.gap) for step in result.history])
    assert len(ax.lines) == 3 and "optimal" in ax.get_title()


def test_sparsity_shows_the_graph_and_a_chordal_extension_of_it():
    graph = nx.grid_2d_graph(6, 7)
    given, reordered, histogram = draw_sparsity(problems.max_cut(graph))
    assert (cells(given, "data") == nx.to_numpy_array(graph) + np.eye(42)).all()
    data, extension = (
        nx.from_numpy_array(cells(reordered, *layers) - np.eye(42))
        for layers in (["data"], ["data", "fill", "largest clique"])
    )
    assert nx.is_isomorphic(data, graph) and nx.is_chordal(extension)
    for vertex in extension:  # eliminating in the order drawn adds no edge
        later = [other for other in extension[vertex] if other > vertex]
        assert nx.complement(extension.subgraph(later)).number_of_edges() == 0
    assert sum(bar.get_height() for bar in histogram.patches) == len([*nx.find_cliques(extension)])


def test_a_large_pattern_shares_cells():
    given, _, _ = draw_sparsity(cycle(30_000))
    marks = cells(given, "data")
    assert len(marks) <= 1000 and marks[0, -1] and not marks[0, 2:-1].any()


def test_the_block_must_be_psd():
    problem = problems.box_qp(np.eye(3))
    assert "order 4" in draw_sparsity(problem)[0].get_title()
    with pytest.raises(ValueError, match="block 1 is not a PSD block"):
        draw_sparsity(problem, block=1)
    with pytest.raises(ValueError, match="no PSD block"):
        draw_sparsity(gosdp.Problem([gosdp.Nonnegative([1], [[1]])], [1]))


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plot.sparsity(cycle(4))

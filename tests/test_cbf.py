"""CBF files. CVXPY and Clarabel, given the format's definitions, say what a file means."""

import bz2
import gzip
import io
import re
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from tests.support import FIVE_CYCLE_BOUND, banded, cycle, diagonal_units

import gosdp
from gosdp._formats import cbf_reader, cbf_writer, general_form
from gosdp._model.blocks import _Quadratic

# Minimise t + 0.5 subject to t ≥ ‖(x, y)‖, x + y = 2 and [[x, 1.5], [1.5, 2]] ⪰ 0.
SMALL = """\
VER
3

OBJSENSE
MIN

VAR
3 1
Q 3

PSDCON
1
2

CON
1 1
L= 1

OBJACOORD
1
0 1.0

OBJBCOORD
0.5

ACOORD
2
0 1 1.0
0 2 1.0

BCOORD
1
0 -2.0

HCOORD
1
0 1 0 0 1.0

DCOORD
2
0 1 0 1.5
0 1 1 2.0
"""
SMALL_OPTIMUM = 0.5 + np.hypot(1.125, 0.875)
WEIGHTS = [(0.7, 1.9), (1.0, 2.5, 0.4, 1.2), (3.0,)]
CONES = [("F", 2), ("L+", 2), ("L-", 2), ("L=", 1), ("Q", 1), ("Q", 4), ("QR", 2), ("QR", 4)]
CONES += [("EXP", 3), ("EXP*", 3), ("SVECPSD", 6), ("GMEANABS", 4), ("GMEANABS*", 4)]
CONES += [
    (f"@{k}:{name}", size)
    for name in ("POW", "POW*")
    for k, size in [(0, 3), (0, 5), (0, 2), (1, 5), (1, 6), (2, 3)]
]


def read(text):
    return gosdp.read_cbf(io.BytesIO(text) if isinstance(text, bytes) else io.StringIO(text))


def written(problem):
    problem.write_cbf(out := io.StringIO())
    return out.getvalue()


def optimum(problem):
    result = problem.solve(threads=1)
    assert result.status == "optimal", result.message
    return result.primal_objective


def shares(name, size):
    weights = np.ones(size - 1) if name[0] == "G" else np.array(WEIGHTS[int(name[1])])
    return weights / weights.sum()


def inside(name, size, rng, dual=False):
    """A point in the relative interior of a cone, or of its dual cone."""
    x = 0.1 * rng.uniform(-1, 1, size)
    if name in ("F", "L="):
        return x * ((name == "F") != dual)
    if name in ("L+", "L-"):
        return (1 + x) * (1 if name == "L+" else -1)
    if name.startswith("EXP"):
        return x + [2, 1, -1]
    if name == "SVECPSD":
        return x + [1, 0, 0, 1, 0, 1]
    heads = {"Q": 1, "QR": 2}.get(name) or len(shares(name, size))
    return x + (np.arange(size) < heads)


def membership(cp, name, x):
    """The definition of a cone, as constraints of CVXPY."""
    if name in ("F", "L+", "L-", "L="):
        return {"F": [], "L+": [x >= 0], "L-": [x <= 0], "L=": [x == 0]}[name]

    def norm(start):
        return cp.norm(x[start:]) if start < x.size else cp.Constant(0.0)

    if name == "Q":
        return [norm(1) <= x[0]]
    if name == "QR":
        return [norm(2) <= cp.geo_mean(cp.hstack([2 * x[0], x[1]]))]
    if name == "EXP":  # x0 ≥ x1·exp(x2/x1)
        return [x[2] <= -cp.rel_entr(x[1], x[0])]
    if name == "EXP*":  # e·x0 ≥ -x2·exp(x1/x2)
        return [-x[1] <= -cp.rel_entr(-x[2], np.e * x[0])]
    if name == "SVECPSD":
        scale = np.where(np.eye(3), 1, np.sqrt(0.5))
        return [cp.multiply(scale, x[np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])]) >> 0]
    alpha = shares(name, x.size)
    p = x[: len(alpha)] / (alpha if name.endswith("*") else 1)
    return [norm(len(alpha)) <= (cp.geo_mean(p, alpha) if len(alpha) > 1 else p[0]), p >= 0]


class RandomFile:
    """A file with interior points on both sides, and the data that it was made from."""

    def __init__(self, variables, constraints, order, lmi_order, maximize, seed):
        rng = np.random.default_rng(seed)
        self.variables, self.constraints, self.maximize = variables, constraints, maximize
        x = np.concatenate([inside(*cone, rng) for cone in variables])
        s = np.concatenate([inside(*cone, rng, dual=True) for cone in variables])
        g = np.concatenate([inside(*cone, rng) for cone in constraints])
        u = np.concatenate([inside(*cone, rng, dual=True) for cone in constraints])
        self.A = rng.standard_normal((len(g), len(x)))
        self.F = np.array([banded(order, 1, rng) for _ in g])
        self.H = np.array([banded(lmi_order, 1, rng) for _ in x])
        # The points are X = I and G = I, with duals that are I as well.
        sign = -1 if maximize else 1
        self.b = g - self.A @ x - np.trace(self.F, axis1=1, axis2=2)
        self.D = np.eye(lmi_order) - np.tensordot(x, self.H, 1)
        self.c = sign * (s + self.A.T @ u + np.trace(self.H, axis1=1, axis2=2))
        self.C = sign * (np.eye(order) + np.tensordot(u, self.F, 1))
        self.constant = rng.standard_normal()

    def text(self):
        lines = ["VER", 4]
        for keyword in "POWCONES", "POW*CONES":
            lines += [keyword, f"{len(WEIGHTS)} {sum(map(len, WEIGHTS))}"]
            lines += [item for weights in WEIGHTS for item in (len(weights), *weights)]
        lines += ["OBJSENSE", "MAX" if self.maximize else "MIN"]
        for keyword, cones in ("VAR", self.variables), ("CON", self.constraints):
            lines += [keyword, f"{sum(size for _, size in cones)} {len(cones)}"]
            lines += [f"{name} {size}" for name, size in cones]
        lines += ["PSDVAR", 1, len(self.C), "PSDCON", 1, len(self.D), "OBJBCOORD", self.constant]
        data = {"OBJACOORD": self.c, "ACOORD": self.A, "BCOORD": self.b}
        data |= {"OBJFCOORD": np.tril(self.C)[None], "FCOORD": np.tril(self.F)[:, None]}
        data |= {"HCOORD": np.tril(self.H)[None], "DCOORD": np.triu(self.D)[None]}
        for keyword, array in data.items():
            lines += [keyword, np.count_nonzero(array)]
            lines += [" ".join(map(str, [*at, array[tuple(at)]])) for at in np.argwhere(array)]
        return "\n".join(map(str, lines))

    def reference(self, cp):
        """The optimum, x and X."""
        x, X = cp.Variable(len(self.c)), cp.Variable(self.C.shape, PSD=True)
        g = self.A @ x + self.F.reshape(len(self.b), -1) @ cp.vec(X, "C") + self.b
        conditions = [sum(x[j] * H for j, H in enumerate(self.H)) + self.D >> 0]
        for vector, cones in (x, self.variables), (g, self.constraints):
            ends = np.cumsum([size for _, size in cones])
            for (name, size), end in zip(cones, ends, strict=True):
                conditions += membership(cp, name, vector[end - size : end])
        goal = cp.Maximize if self.maximize else cp.Minimize
        model = cp.Problem(goal(self.c @ x + cp.trace(self.C @ X) + self.constant), conditions)
        return model.solve(solver="CLARABEL"), x.value, X.value


def read_on_side(side, text, monkeypatch):
    monkeypatch.setattr(cbf_reader, "on_better_side", side)
    return read(text)


@pytest.mark.filterwarnings("ignore:geo_mean is being approximated")  # the weights are rational
@pytest.mark.parametrize("k", range(len(CONES)), ids=[f"{name} {size}" for name, size in CONES])
def test_each_cone_means_on_both_sides_what_the_format_defines(k, monkeypatch):
    cp = pytest.importorskip("cvxpy")
    cone, other = CONES[k], CONES[(7 * k + 3) % len(CONES)]
    file = RandomFile([cone, other, cone], [other, cone, cone], 2, 3, k % 2 == 1, seed=k)
    expected = file.reference(cp)[0]
    for side in general_form.on_primal_side, general_form._on_dual_side:
        problem = read_on_side(side, file.text(), monkeypatch)
        assert optimum(problem) == pytest.approx(expected, rel=1e-5, abs=1e-5)
        monkeypatch.undo()
        assert optimum(read(written(problem))) == pytest.approx(expected, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("maximize", [False, True])
def test_variables_and_duals_are_where_the_manual_says(maximize, monkeypatch):
    cp = pytest.importorskip("cvxpy")
    variables = [("F", 2), ("L-", 2), ("QR", 3), ("EXP", 3)]
    file = RandomFile(variables, [("L=", 2), ("Q", 3)], 2, 3, maximize, seed=1)
    _, x, X = file.reference(cp)
    primal = read_on_side(general_form.on_primal_side, file.text(), monkeypatch).solve(tol=1e-9)
    dual = read_on_side(general_form._on_dual_side, file.text(), monkeypatch).solve(tol=1e-9)

    free, negated, (p, q, r), triple, matrix = (block.X for block in primal.blocks[:5])
    found = np.r_[free, -negated, (p + q) / 2**0.5, (p - q) / 2**0.5, r, triple[::-1]]
    np.testing.assert_allclose(found, x, atol=2e-3)
    np.testing.assert_allclose(matrix.toarray(), X, atol=2e-3)
    np.testing.assert_allclose(dual.y[:13], np.r_[x, X[np.triu_indices(2)]], atol=2e-3)

    duals = np.r_[
        dual.blocks[0].X, dual.blocks[1].X, dual.blocks[2].X.toarray()[np.triu_indices(3)]
    ]
    np.testing.assert_allclose(primal.y[:11], -duals if maximize else duals, atol=2e-3)


def path_file(n, as_variable):
    """The largest eigenvalue of a path of n vertices, which is 2·cos(π/(n + 1))."""
    if as_variable:
        head = f"OBJSENSE\nMAX\nPSDVAR\n1\n{n}\nCON\n1 1\nL- 1\nBCOORD\n1\n0 -1\nFCOORD\n{n}\n"
        middle, sign = f"OBJFCOORD\n{n - 1}\n", ""
    else:
        head = f"OBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nPSDCON\n1\n{n}\nOBJACOORD\n1\n0 1\nHCOORD\n{n}\n"
        middle, sign = f"DCOORD\n{n - 1}\n", "-"
    diagonal = "".join(f"0 0 {i} {i} 1\n" for i in range(n))
    edges = "".join(f"0 {i + 1} {i} {sign}1\n" for i in range(n - 1))
    return "VER\n1\n" + head + diagonal + middle + edges


@pytest.mark.parametrize("as_variable", [False, True])
def test_a_large_matrix_never_becomes_a_constraint_for_each_entry(as_variable):
    assert len(read(path_file(50_000, as_variable)).b) == 1
    assert optimum(read(path_file(30, as_variable))) == pytest.approx(2 * np.cos(np.pi / 31))


def test_a_file_without_constraints_or_data():
    assert optimum(read("VER\n1\nOBJSENSE\nMAX\nVAR\n2 1\nL+ 2\nOBJBCOORD\n-2.5")) == pytest.approx(
        -2.5
    )
    assert optimum(read("VER\n1\nOBJSENSE\nMIN\nVAR\n2 1\nL= 2")) == pytest.approx(0, abs=1e-7)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_picos_reads_what_is_written(tmp_path):
    """PICOS 2.6 fails on matrix variables when it reads, and on any model when it writes."""
    picos = pytest.importorskip("picos")
    A = np.random.default_rng(0).standard_normal((4, 3))
    blocks = [gosdp.SecondOrder([-2, 0.3, 0.7], A), gosdp.Nonnegative(-np.ones(4), np.eye(4))]
    problem = gosdp.Problem(blocks, [1, 2, 3, 4], True, senses=["==", "<=", "<=", "=="])
    problem.write_cbf(tmp_path / "a.cbf")
    model = picos.import_cbf(str(tmp_path / "a.cbf"))[0]
    model.solve(solver="cvxopt")
    assert model.value == pytest.approx(optimum(problem), rel=1e-6)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("maximize", [False, True])
def test_every_public_block_is_written(dtype, maximize):
    rng = np.random.default_rng(3)
    V = banded(5, 4, rng, dtype)[:, :2]
    matrices = [*diagonal_units(5), gosdp.LowRank(V, [1, -0.3]), gosdp.LowRank(V[:, 1])]
    matrices.append(banded(5, 2, rng, dtype))
    b = np.r_[
        np.ones(5), np.linalg.norm(V, axis=0) ** 2 @ [[1, 0], [-0.3, 1]], matrices[-1].trace().real
    ]
    sign, blocks = -1 if maximize else 1, [gosdp.PSD(banded(5, 3, rng, dtype), matrices)]
    for kind, point, options in [
        (gosdp.Nonnegative, [1, 1], {}),
        (gosdp.SecondOrder, [2, 1, 0, 3, 1], {"sizes": [3, 2]}),
        (gosdp.Exponential, [-1, 1, 2] * 2, {}),
        (gosdp.Power, [1, 1, 0.1] * 3, {"alpha": [0.3, 0.6, 0.3]}),
        (gosdp.Power, [1, 1, 0.1] * 2, {"alpha": 1 / 3}),
        (gosdp.Free, [0], {}),
    ]:
        A = 0.1 * rng.standard_normal((8, len(point)))
        blocks.append(kind(sign * 5.0 * np.array(point), A, **options))
        b += A @ point
    problem = gosdp.Problem(blocks, b, maximize, senses=["=="] * 5 + ["<=", ">=", ">="])
    copy = read(written(problem))
    assert copy.maximize == maximize
    expected, found = problem.solve(tol=1e-9), copy.solve(tol=1e-9)
    assert found.primal_objective == pytest.approx(expected.primal_objective, rel=1e-7)
    np.testing.assert_allclose(found.y, expected.y, atol=1e-3)


def test_the_squares_of_a_model_are_written():
    c, a = np.array([0.3, -1.7, 0.9]), np.array([1.1, 0.4, -0.6])
    least = (2 + a @ c) ** 2 / (2 * a @ a) - c @ c / 2  # of c'x + ‖x‖²/2 with a'x = 2
    for sign in 1, -1:
        problem = gosdp.Problem([_Quadratic(sign * c, [a])], [2], maximize=sign < 0)
        assert optimum(problem) == pytest.approx(sign * least, rel=1e-6)
        assert optimum(read(written(problem))) == pytest.approx(sign * least, rel=1e-6)


def test_numbers_are_read_back_exactly():
    rng = np.random.default_rng(0)
    A = sp.random(20, 30, 0.2, random_state=0) * 1e-30
    blocks = [gosdp.Nonnegative(rng.standard_normal(30) * 1e40, A)]
    blocks.append(gosdp.PSD(banded(4), [banded(4, seed=p) / 3 for p in range(20)]))
    problem = gosdp.Problem(blocks, rng.standard_normal(20))
    copy = read(written(problem))
    assert copy.b.tolist() == problem.b.tolist()
    assert [x._entries.tolist() for x in copy.blocks] == [x._entries.tolist() for x in blocks]


def test_paths_compression_and_open_files(tmp_path):
    problem = cycle(5)
    for name in "a.cbf", "a.cbf.gz":
        problem.write_cbf(tmp_path / name)
        assert optimum(gosdp.read_cbf(tmp_path / name)) == pytest.approx(FIVE_CYCLE_BOUND)
    problem.write_cbf(binary := io.BytesIO())
    assert gzip.decompress((tmp_path / "a.cbf.gz").read_bytes()) == binary.getvalue()
    with pytest.raises(ValueError, match="cannot write .xz"):
        problem.write_cbf(tmp_path / "a.cbf.xz")
    with pytest.raises(FileNotFoundError, match="absent"):
        gosdp.read_cbf(tmp_path / "absent.cbf")
    with pytest.raises(TypeError, match="a path or an open file"):
        gosdp.read_cbf(3)


def test_a_write_that_fails_keeps_the_earlier_file(tmp_path, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "a.cbf").write_text("earlier")
    with pytest.raises(ValueError, match="block 0 has a log_det term"):
        gosdp.Problem([gosdp.PSD(np.eye(2), [], log_det=1)], []).write_cbf(path)
    n = 10**6
    with pytest.raises(MemoryError, match="LowRank"):
        block = gosdp.PSD(sp.coo_array((n, n)), [gosdp.LowRank(np.ones(n))])
        gosdp.Problem([block], [1]).write_cbf(path)
    with pytest.raises(ValueError, match="block 0 has inf in constraint 0"):
        gosdp.Problem([gosdp.PSD([[1]], [gosdp.LowRank([1e200])])], [1]).write_cbf(path)
    monkeypatch.setattr(cbf_writer, "_table", full_disk)
    with pytest.raises(OSError, match="No space"):
        cycle(5).write_cbf(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    "content",
    [
        SMALL,
        SMALL.lower().rstrip(),
        SMALL.replace("\n", "\r\n").encode("utf-8-sig"),
        SMALL.replace("\n", "\r").encode("utf-16"),
        SMALL.encode("utf-32"),
        ("# Größe\n" + SMALL.replace("\n", " # für\n\n")).encode("cp1252"),
        SMALL.replace("\n\n", "\n").replace(" ", " \t\xa0"),
        SMALL + "INT\n0\n",
        gzip.compress(SMALL.encode(), mtime=0),
        bz2.compress(SMALL.encode()),
    ],
    ids=range(10),
)
def test_files_as_people_save_them(content):
    assert optimum(read(content)) == pytest.approx(SMALL_OPTIMUM)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("VER\n3", "3", 1, "expected the keyword VER"),
        ("VER\n3", "VER\n5", 2, "versions 1 to 4"),
        ("MIN", "LEAST", 5, "expected MIN or MAX"),
        ("OBJSENSE\nMIN", "\n", 42, "no OBJSENSE"),
        ("3 1", "4 1", 8, "have 3 entries"),
        ("3 1", "2 1", 9, "more than the 2 entries"),
        ("3 1", "-3 1", 8, "expected the number of entries"),
        ("Q 3", "ONENORM 3", 9, "'ONENORM 3': gosdp does not read this cone"),
        ("Q 3", "@0:POW 3", 9, "no POWCONES section"),
        ("Q 3", "EXP 2", 9, "size of EXP"),
        ("Q 3", "SVECPSD 2", 9, "n(n + 1)/2"),
        ("\nOBJSENSE", "POWCONES\n1 2\n2\n1\n-1\nOBJSENSE", 7, "expected a weight"),
        ("\nOBJSENSE", "POWCONES\n1 3\n2\n1\n1\nOBJSENSE", 4, "have 2 weights"),
        ("PSDCON", "INT\n1\n0\nPSDCON", 11, "'INT': gosdp cannot enforce integer variables"),
        ("HCOORD", "CHANGE\nHCOORD", 35, "'CHANGE': gosdp cannot read a sequence"),
        ("HCOORD", "QCOORD", 35, "no such keyword"),
        ("HCOORD", "ACOORD", 35, "has had this section"),
        ("0 2 1.0", "0 3 1.0", 29, "3 is no index into VAR, which has size 3"),
        ("0 2 1.0", "0 1.5 1.0", 29, "1.5 is no index"),
        ("0 2 1.0", "0 2 1,5", 29, "expected 'constraint variable value'"),
        ("0 2 1.0", "0 2 1e999", 29, "not finite"),
        ("0 2 1.0", "0 1 1.0", 29, "line 28 has the same position"),
        ("0 1 1 2.0", "0 0 1 1.5", 42, "line 41 has the same position"),
        ("0 1 1 2.0", "0 2 1 2.0", 42, "no index into the matrix"),
        ("ACOORD\n2", "ACOORD\n1", 29, "ACOORD has had all of the lines"),
        ("ACOORD\n2", "ACOORD\n3", 31, "as line 3 of 3"),
        ("DCOORD\n2", "DCOORD\n" + "9" * 30, 42, "the file ends here"),
        ("3 1\nQ 3", f"{10**12} 1\nQ {10**12}", 8, "at most 200,000,000"),
        ("PSDCON\n1\n2", f"PSDCON\n1\n{10**30}", 13, "at most 200,000,000"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(old, new, line, cause, tmp_path):
    (path := tmp_path / "bad.cbf").write_text(SMALL.replace(old, new))
    with pytest.raises(ValueError, match=f"bad.cbf: line {line}: .*{re.escape(cause)}"):
        gosdp.read_cbf(path)


def test_huge_declared_sizes_take_no_memory():
    head = "VER\n1\nOBJSENSE\nMIN\nPSDVAR\n1\n100000000\n"
    tracemalloc.start()
    try:
        assert read(head).blocks[0].size == 10**8
        with pytest.raises(MemoryError, match="check the sizes that the file declares"):
            read(head + "PSDCON\n1\n100000000\n")
        assert tracemalloc.get_traced_memory()[1] < 10**8
    finally:
        tracemalloc.stop()


def test_damaged_files_are_read_or_refused():
    rng = np.random.default_rng(0)
    whole = RandomFile(CONES[6:9], CONES[13:15], 2, 2, False, 0).text().encode()
    packed, refused = gzip.compress(whole), 0
    for end in range(0, len(packed), 40):
        with pytest.raises(ValueError, match="empty|damaged or cut short"):
            read(packed[:end])
    for trial in range(400):
        damaged = bytearray(whole[: rng.integers(1, len(whole))] if trial % 4 == 0 else whole)
        damaged[rng.integers(min(len(damaged), 300))] = rng.choice(
            list(b"0123456789 \n-.e#@\0\xff")
        )
        try:
            read(bytes(damaged))
        except ValueError as error:
            assert re.match(r"line \d+: |the file is empty", str(error))
            refused += 1
    assert 200 < refused < 400


@pytest.mark.parametrize(
    ("slope", "status", "meaning"),
    [(1, "dual_infeasible", "no feasible point"), (-1, "primal_infeasible", "is unbounded")],
)
def test_a_certificate_on_the_dual_side_is_explained_for_the_file(slope, status, meaning):
    # Minimise x subject to slope·x - 2 ≥ 0 and 1 - x ≥ 0.
    text = "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n2 1\nL+ 2\nOBJACOORD\n1\n0 1\n"
    text += f"ACOORD\n2\n0 0 {slope}\n1 0 -1\nBCOORD\n2\n0 -2\n1 1\n"
    result = gosdp.read_cbf(io.StringIO(text)).solve()
    assert result.status == status
    assert meaning in result.message.partition("The file was read as the dual side")[2]

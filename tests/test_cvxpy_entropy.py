"""CVXPY's entropy atoms by the direct route, against closed forms."""

import pickle

import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
from scipy.optimize import minimize_scalar
from tests.test_entropy import back, definite, hermitian, log, normals, symmetrised, through

cp = pytest.importorskip("cvxpy")

from gosdp.cvxpy import GoSDP, to_problem  # noqa: E402

wrap = cp.hermitian_wrap
FIELDS = pytest.mark.parametrize("is_complex", [False, True], ids=["real", "complex"])


def variable(n, is_complex):
    return cp.Variable((n, n), hermitian=is_complex, symmetric=not is_complex)


def mean(H, X):
    trace = cp.trace(H @ X)
    return cp.real(trace) if trace.is_complex() else trace


def entropy(M):
    return -np.vdot(M, log(M)).real


def binary(p):
    return entropy(np.diag([p, 1 - p]))


def unitary(rng, n, is_complex):
    return la.qr(normals(rng, (n, n), is_complex))[0]


def assert_optimum(objective, rules, optimum):
    model = cp.Problem(objective, rules)
    model.solve(method="gosdp")
    assert model.status == "optimal"
    assert model.value == pytest.approx(optimum, rel=2e-6, abs=2e-7)
    return model


def cones_of(model):
    """The order of X in each entropy cone, and whether that cone has a Y."""
    blocks = to_problem(model).blocks
    return [(b._entropy.order, not b._entropy.without_y) for b in blocks if b._entropy]


@FIELDS
def test_gibbs_state_with_parameters_and_duals(is_complex):
    rng, X = np.random.default_rng(0), variable(5, is_complex)
    H, temperature = hermitian(rng, 5, is_complex), cp.Parameter(nonneg=True)
    normalised = mean(np.eye(5), X) == 1
    free_energy = mean(H, X) - temperature * cp.von_neumann_entr(X)
    model = cp.Problem(cp.Minimize(free_energy), [normalised])
    for temperature.value in 2.0, 0.02:  # the second state is singular to within rounding
        weights = la.expm(-H / temperature.value)
        optimum = -temperature.value * np.log(np.trace(weights).real)
        assert model.solve(method="gosdp") == pytest.approx(optimum, rel=1e-6)
        assert np.allclose(X.value, weights / np.trace(weights), atol=1e-5)
        assert normalised.dual_value == pytest.approx(-optimum - temperature.value, rel=1e-5)
    assert pickle.loads(pickle.dumps(model)).solve(method="gosdp") == pytest.approx(optimum)


def test_entropy_in_a_constraint_has_the_temperature_as_its_dual():
    X, H = variable(4, False), hermitian(np.random.default_rng(1), 4, False)
    state = la.expm(-H / 0.7) / np.trace(la.expm(-H / 0.7))
    mixed = cp.von_neumann_entr(X) >= entropy(state)
    assert_optimum(cp.Minimize(mean(H, X)), [cp.trace(X) == 1, mixed], np.vdot(H, state))
    assert mixed.dual_value == pytest.approx(0.7, rel=1e-5)


def bb84(error, turn):
    """The state and its constraints, in a basis that `turn` has rotated."""
    rho, flip = variable(4, np.iscomplexobj(turn)), np.fliplr(np.eye(4))
    tests = np.eye(4), np.diag([0, 1, 1, 0]), (np.eye(4) - flip) / 2
    seen = zip(tests, (1, error, error), strict=True)
    return rho, [rho >> 0, *(mean(turn @ T @ turn.conj().T, rho) == p for T, p in seen)]


@pytest.mark.parametrize("error", [0, 0.05])
@pytest.mark.parametrize("writing", ["mask", "projectors", "blocks", "rotated"])
def test_key_rate_however_the_pinching_is_written(writing, error):
    turn = unitary(np.random.default_rng(2), 4, True) if writing == "rotated" else np.eye(4)
    rho, rules = bb84(error, turn)
    projectors = [turn[:, half] @ turn[:, half].conj().T for half in ([0, 1], [2, 3])]
    pinched = {
        "mask": cp.multiply(np.kron(np.eye(2), np.ones((2, 2))), rho),
        "blocks": cp.bmat([[rho[:2, :2], np.zeros((2, 2))], [np.zeros((2, 2)), rho[2:, 2:]]]),
    }.get(writing, sum(P @ rho @ P for P in projectors))
    rate = cp.Minimize(cp.quantum_rel_entr(rho, wrap(pinched)))
    model = assert_optimum(rate, rules, np.log(2) - binary(error))
    assert cones_of(model) == [(4, False)] and len(to_problem(model).blocks) == 2
    assert not np.any(rules[0].dual_value)


def test_key_rate_without_errors_by_the_quadrature():
    """CVXPY's own value of the atom is infinite at this answer, by rounding."""
    rho, rules = bb84(0, np.eye(4))
    pinched = wrap(cp.multiply(np.kron(np.eye(2), np.ones((2, 2))), rho))
    model = cp.Problem(cp.Minimize(cp.quantum_rel_entr(rho, pinched)), rules)
    with np.errstate(all="ignore"):
        assert model.solve(solver=GoSDP()) == pytest.approx(np.log(2), rel=1e-5)


@pytest.mark.parametrize("error", [0, 0.03])
def test_key_rate_with_loss_and_announcements(error):
    """Bob has a third state for no click. The map writes the basis and the key into registers."""
    click, chances, rho = 0.2, (0.7, 0.3), variable(6, True)
    qubit = unitary(np.random.default_rng(3), 3, True)[:, :2]
    clicked, operators = qubit @ qubit.conj().T, []
    rules = [rho >> 0, cp.partial_trace(rho, (2, 3), 1) == np.eye(2) / 2]
    rules.append(mean(np.kron(np.eye(2), clicked), rho) == click)
    for k, basis in enumerate([np.eye(2), la.hadamard(2) / 2**0.5]):
        P = [np.outer(v, v) for v in basis]
        keyed = np.vstack([np.kron(bit, clicked) for bit in P])
        operators.append(np.kron(np.eye(2)[:, [k]], chances[k] * keyed))
        wrong = sum(np.kron(P[a], qubit @ P[1 - a] @ qubit.conj().T) for a in range(2))
        rules.append(mean(wrong, rho) == click * error)
    G = wrap(sum(K @ rho @ K.conj().T for K in operators))
    rate = cp.quantum_rel_entr(G, wrap(cp.multiply(np.kron(np.eye(4), np.ones((6, 6))), G)))
    optimum = click * np.dot(chances, chances) * (np.log(2) - binary(error))
    assert cones_of(assert_optimum(cp.Minimize(rate), rules, optimum)) == [(4, False)] * 2


def projector(v):
    return np.outer(v, v.conj())


@pytest.mark.parametrize("click", [1e-3, 0.5])
@pytest.mark.parametrize("writing", ["matrix", "scalars"])
def test_key_rate_with_linearly_dependent_signals(writing, click):
    """Alice's register says which of four states of a qubit she sent, so its state has rank 2."""
    error, turn = 0.03, unitary(np.random.default_rng(8), 3, True)[:, :2]
    signals = np.vstack([np.eye(2), la.hadamard(2) / 2**0.5]) @ turn.T
    source, arrived = signals @ signals.conj().T / 4, turn @ turn.conj().T
    honest = (1 - 2 * error) * projector(signals.ravel() / 2) + error * np.kron(source, arrived)
    honest = click * honest + (1 - click) * np.kron(source, np.eye(3) - arrived)
    tests = [np.kron(np.diag(a), projector(v)) for a in np.eye(4) for v in signals]
    rho = variable(12, True)
    rules = [rho >> 0]
    if writing == "matrix":
        rules.append(cp.partial_trace(rho, (4, 3), 1) == source)
    else:
        vectors = la.eigh(source)[1].T
        for i, j in np.ndindex(4, 4):
            outer = np.outer(vectors[i], vectors[j].conj()) * (1 if i <= j else 1j)
            tests.append(np.kron(symmetrised(outer), np.eye(3)))
    rules += [mean(T, rho) == np.vdot(T, honest).real for T in tests]
    K = np.kron(np.eye(4)[:2], turn.conj().T)
    G = wrap(K @ rho @ K.conj().T)
    rate = cp.quantum_rel_entr(G, wrap(cp.multiply(np.kron(np.eye(2), np.ones((2, 2))), G)))
    model = cp.Problem(cp.Minimize(rate), rules)
    optimum = click * (np.log(2) - binary(error)) / 2
    assert model.solve(method="gosdp") == pytest.approx(optimum, rel=2e-6)
    assert model.status == "optimal" and la.eigvalsh(rho.value)[0] > -1e-8
    assert max(np.max(rule.violation()) for rule in rules[1:]) < 1e-8


@FIELDS
@pytest.mark.parametrize("kind", ["isometry", "injective", "singular", "two"])
@pytest.mark.parametrize("rank", [2, 3])
def test_planted_key_rate(rank, kind, is_complex):
    """A state is optimal if the constraints fix its product with the gradient there."""
    rng = np.random.default_rng(rank)
    K, other = normals(rng, (2, 8, 6), is_complex) / 4
    operators = {
        "isometry": [la.qr(K)[0][:, :6] / 2],
        "injective": [K],
        "singular": [K @ la.orth(other.T[:, :5]) @ other[:5]],
        "two": [K, other],
    }[kind]
    W = np.kron(unitary(rng, 3, is_complex)[:, :rank], np.eye(2))
    state, mask = (
        through([W], definite(rng, 2 * rank, is_complex)),
        np.kron(np.eye(2), np.ones((4, 4))),
    )
    image = through(operators, state)
    gradient, rho = back(operators, log(image) - log(mask * image)), variable(6, is_complex)
    optimum, marginal = np.vdot(gradient, state).real, state.reshape(3, 2, 3, 2).trace(0, 1, 3)
    rules = [rho >> 0, cp.partial_trace(rho, (3, 2), 1) == marginal, mean(gradient, rho) == optimum]
    G = wrap(through(operators, rho))
    rate = cp.Minimize(cp.quantum_rel_entr(G, wrap(cp.multiply(mask, G))))
    model = assert_optimum(rate, rules, optimum)
    if kind in ("isometry", "injective"):  # the cone is on the state, and rho >> 0 is dropped
        assert cones_of(model) == [(2 * rank, False)] and len(to_problem(model).blocks) == 2


@FIELDS
def test_duals_hold_on_the_support_of_the_marginals(is_complex):
    """The most mixed state with two singular marginals, under a bound that is active."""
    rng, X = np.random.default_rng(9), variable(9, is_complex)
    U, V = (unitary(rng, 3, is_complex)[:, :2] for _ in range(2))
    W, unit = np.kron(U, V), np.eye(2)
    ceiling = X << through([W], np.diag([0.1, 1, 1, 1]))
    rules = [cp.partial_trace(X, (3, 3), k) == through([B], unit / 2) for k, B in enumerate([V, U])]
    chances = np.diag([0.1, 0.4, 0.4, 0.1])
    assert_optimum(cp.Maximize(cp.von_neumann_entr(X)), [*rules, ceiling], entropy(chances))
    assert np.allclose(X.value, through([W], chances), atol=1e-6)
    assert np.allclose(ceiling.dual_value, through([W], np.diag([np.log(16), 0, 0, 0])), atol=1e-4)


def test_weight_outside_the_support_is_infeasible():
    X, turn = variable(6, True), unitary(np.random.default_rng(10), 3, True)
    marginal = cp.partial_trace(X, (3, 2), 1) == through([turn], np.diag([0.3, 0.7, 0]))
    outside = mean(np.kron(projector(turn[:, 2]), np.diag([1, 0])), X)
    mixed = cp.Maximize(cp.von_neumann_entr(X))
    assert_optimum(mixed, [marginal, outside == 0], binary(0.3) + np.log(2))
    assert cp.Problem(mixed, [marginal, outside == 1e-3]).solve(method="gosdp") == -np.inf


@FIELDS
def test_nearest_correlation_matrix(is_complex):
    """At the optimum, the derivative of tr M log Y in Y is diagonal."""
    M, Y = definite(np.random.default_rng(11), 6, is_complex), variable(6, is_complex)
    model = cp.Problem(cp.Minimize(cp.quantum_rel_entr(M, Y)), [cp.diag(Y) == 1])
    value = model.solve(method="gosdp")
    assert value == pytest.approx(np.vdot(M, log(M) - log(Y.value)).real, abs=1e-6)
    derivative = la.logm(np.block([[Y.value, M], [0 * M, Y.value]]))[:6, 6:]
    assert np.allclose(derivative, np.diag(derivative.diagonal()), atol=1e-4)


def test_holevo_capacity_of_pure_states():
    """The capacity is the largest D(ρ_k‖mean) at the optimal mean, and no less at any other."""
    vectors, p = normals(np.random.default_rng(12), (6, 3), True), cp.Variable(6, nonneg=True)
    states = [projector(v / la.norm(v)) for v in vectors]
    mixture = wrap(sum(p[k] * state for k, state in enumerate(states)))
    model = cp.Problem(cp.Maximize(cp.von_neumann_entr(mixture)), [cp.sum(p) == 1])
    capacity = model.solve(method="gosdp")
    assert capacity == pytest.approx(entropy(mixture.value), abs=1e-6)
    assert max(-np.vdot(state, log(mixture.value)).real for state in states) < capacity + 1e-4


@FIELDS
def test_entanglement_of_a_pure_state(is_complex):
    v, sigma = normals(np.random.default_rng(4), (2, 3), is_complex), variable(6, is_complex)
    v /= la.norm(v)
    rho = symmetrised(np.outer(v.ravel(), v.ravel().conj()))
    rules = [sigma >> 0, cp.trace(sigma) == 1, cp.partial_transpose(sigma, (2, 3), 1) >> 0]
    distance = cp.Minimize(cp.quantum_rel_entr(rho, sigma))
    assert cones_of(assert_optimum(distance, rules, entropy(v @ v.conj().T))) == [(1, True)]
    assert la.eigvalsh(rules[2].dual_value)[-1] > 0.1


def test_entanglement_assisted_capacity_of_amplitude_damping():
    loss, X = 0.3, variable(2, True)
    V = np.array([[1, 0], [0, loss**0.5], [0, (1 - loss) ** 0.5], [0, 0]])
    joint = wrap(V @ X @ V.T)
    output = wrap(cp.partial_trace(joint, (2, 2), 1))
    information = cp.quantum_cond_entr(joint, (2, 2), 0) + cp.von_neumann_entr(output)
    best = minimize_scalar(
        lambda p: binary(loss * p) - binary(p) - binary((1 - loss) * p), bounds=(0, 1)
    )
    assert_optimum(cp.Maximize(information), [cp.trace(X) == 1], -best.fun)


def test_rate_distortion_of_a_mixed_state():
    n, distortion, X = 3, 0.2, variable(9, False)
    pair = np.eye(n).ravel() / n**0.5
    rules = [cp.partial_trace(X, (n, n), 0) == np.eye(n) / n, pair @ X @ pair >= 1 - distortion]
    rate = cp.Minimize(np.log(n) - cp.quantum_cond_entr(X, (n, n), 1))
    optimum = 2 * np.log(n) - binary(distortion) - distortion * np.log(n * n - 1)
    assert cones_of(assert_optimum(rate, rules, optimum)) == [(9, False)]


@FIELDS
@pytest.mark.parametrize("seed", range(3))
def test_both_arguments_vary(seed, is_complex):
    """If one measurement is known of each, the least D is that of the outcomes."""
    rng, X, Y = np.random.default_rng(seed), variable(4, is_complex), variable(4, is_complex)
    U, (p, q) = unitary(rng, 4, is_complex), rng.dirichlet(np.ones(4), 2)
    rules = [
        mean(np.outer(u, u.conj()), M) == chance
        for M, chances in ((X, p), (Y, q))
        for u, chance in zip(U.T, chances, strict=True)
    ]
    assert_optimum(cp.Minimize(cp.quantum_rel_entr(X, Y)), rules, p @ np.log(p / q))


@FIELDS
def test_an_identity_factor_in_y(is_complex):
    """The least D(ρ‖I ⊗ σ) is at the marginal of ρ."""
    rho, sigma = definite(np.random.default_rng(5), 6, is_complex), variable(3, is_complex)
    marginal = rho.reshape(2, 3, 2, 3).trace(axis1=0, axis2=2)
    X = variable(6, is_complex)
    distance = cp.Minimize(cp.quantum_rel_entr(X, wrap(cp.kron(np.eye(2), sigma))))
    rules = [X - rho == 0, cp.trace(sigma) == np.trace(rho).real]
    assert_optimum(distance, rules, entropy(marginal) - entropy(rho))


@FIELDS
def test_a_singular_parameter_confines_x(is_complex):
    rng, X = np.random.default_rng(6), variable(4, is_complex)
    Y = cp.Parameter((4, 4), hermitian=is_complex, symmetric=not is_complex)
    model = cp.Problem(cp.Minimize(cp.quantum_rel_entr(X, Y)), [cp.trace(X) == 1])
    for rank in 4, 2, 1:
        V = normals(rng, (4, rank), is_complex)
        Y.value = symmetrised(V @ V.conj().T)
        assert model.solve(method="gosdp") == pytest.approx(-np.log(la.norm(V) ** 2), rel=1e-6)
        assert np.allclose(X.value, Y.value / np.trace(Y.value), atol=1e-5)
    Y.value = np.zeros((4, 4))
    assert model.solve(method="gosdp") == np.inf


def test_diagonal_blocks_become_cones_of_their_own():
    p, q = cp.Variable(5), np.array([1, 0.5, 1e-30, 0, 2])
    distance = cp.Minimize(cp.quantum_rel_entr(cp.diag(p), np.diag(q)))
    model = assert_optimum(distance, [cp.sum(p) == 1], -np.log(q.sum()))
    assert cones_of(model) == [(1, True)] * 4

    Y = variable(2, True)  # where X is zero, Y is still semidefinite
    both = wrap(
        cp.bmat([[Y, np.zeros((2, 1))], [np.zeros((1, 2)), 1 - mean(np.eye(2), Y) * np.eye(1)]])
    )
    cost = cp.quantum_rel_entr(np.diag([0, 0, 1]), both) + 4 * cp.imag(Y[0, 1])
    assert_optimum(cp.Minimize(cost), [], np.log(2) - 1)


@pytest.mark.parametrize("rank", [1, 5])
def test_coherence_needs_only_the_diagonal(rank):
    V, p = normals(np.random.default_rng(13), (5, rank), True), cp.Variable(5)
    V[2] *= 1e-9
    rho = V @ V.conj().T / la.norm(V) ** 2
    distance = cp.Minimize(cp.quantum_rel_entr(symmetrised(rho), cp.diag(p)))
    optimum = entropy(np.diag(rho.diagonal())) - entropy(rho)
    model = assert_optimum(distance, [cp.sum(p) == 1], optimum)
    assert cones_of(model) == [(1, True)] * 4


def test_beside_squares_and_a_large_matrix():
    n, X = 210, variable(3, False)
    M = hermitian(np.random.default_rng(7), 3, False)
    large = cp.Variable((n, n), PSD=True)
    path = sp.diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1])
    cost = cp.sum_squares(X - M) / 2 - cp.von_neumann_entr(X) + cp.trace(path @ large) / n
    parts = [
        minimize_scalar(lambda x, m=m: (x - m) ** 2 / 2 + x * np.log(x), bounds=(0, 9)).fun
        for m in la.eigvalsh(M)
    ]
    assert_optimum(cp.Minimize(cost), [cp.diag(large) == 1], sum(parts) - 2 * (n - 1) / n)


def test_a_bound_on_x_is_no_repetition_in_any_units():
    X, p, q = variable(2, False), np.array([0.4, 0.6]), np.array([1e12, 9e12])
    rules = [cp.trace(X) == 1, X >> 0.4 * np.eye(2)]
    assert_optimum(cp.Minimize(cp.quantum_rel_entr(X, np.diag(q))), rules, p @ np.log(p / q))


def test_models_without_an_optimum():
    X, Y = variable(3, True), variable(3, True)
    too_mixed = [cp.trace(X) == 1, cp.von_neumann_entr(X) >= np.log(3) + 1e-3]
    indefinite = cp.quantum_rel_entr(np.array([[1, 2, 0], [2, 1, 0], [0, 0, 1]]), Y)
    falling = cp.quantum_rel_entr(X, Y) + mean(np.eye(3), Y - 2 * X)
    for cost, rules, status in (
        (0, too_mixed, "infeasible"),
        (indefinite, [cp.trace(Y) == 1], "infeasible"),
        (falling, [], "unbounded"),
    ):
        model = cp.Problem(cp.Minimize(cost), rules)
        model.solve(method="gosdp")
        assert model.status == status


def test_bad_models():
    X = variable(2, False)
    with pytest.raises(cp.DCPError):
        cp.Problem(cp.Minimize(cp.von_neumann_entr(X))).solve(method="gosdp")
    with pytest.raises(ValueError, match="must have the same"):
        cp.Problem(cp.Minimize(cp.quantum_rel_entr(X, np.eye(3)))).solve(method="gosdp")

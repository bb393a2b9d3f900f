"""gosdp as the solver of a cvxpylayers layer.

JAX starts threads, and then warns of every fork. So each test runs in a process of its own.
"""

from tests.support import run_python

PRELUDE = """
        import cvxpy as cp, jax, jax.numpy as jnp, numpy as np, pytest
        from cvxpylayers.jax import CvxpyLayer
        import gosdp
        from gosdp.cvxpylayers import GoSDP

        jax.config.update("jax_enable_x64", True)
        rng, n = np.random.default_rng(0), 4
        X, G, d = cp.Variable((n, n), symmetric=True), cp.Parameter((n, n)), cp.Parameter(n)
"""


def test_gradient_descent_through_a_layer_lowers_a_loss():
    run_python(f"""{PRELUDE}
        model = cp.Problem(cp.Minimize(cp.sum_squares(X - G)), [X >> 0, cp.diag(X) == 1])
        layer = CvxpyLayer(model, [G], [X], solver=GoSDP())
        target, weights = np.corrcoef(rng.normal(size=(n, 9))), jnp.array(rng.normal(size=(n, n)))
        losses = []
        loss_and_gradient = jax.value_and_grad(lambda w: ((layer(w)[0] - target) ** 2).sum())
        for _ in range(8):
            loss, gradient = loss_and_gradient(weights)
            losses.append(float(loss))
            weights -= 0.4 * gradient
        assert np.all(np.diff(losses) < 0) and losses[-1] < losses[0] / 10, losses

        with pytest.raises(ValueError, match="one for each layer"):
            CvxpyLayer(model, [G], [X], solver=layer.ctx.solver)
        low = cp.Parameter()
        model = cp.Problem(cp.Minimize(cp.trace(X)), [X >> 0, X[0, 0] <= low])
        with pytest.raises(cp.SolverError, match="infeasible"):
            CvxpyLayer(model, [low], [X], solver=GoSDP())(jnp.array(-1.0))
    """)


def test_a_batch_with_duals_matches_cvxpy_and_central_differences():
    run_python(f"""{PRELUDE}
        A = cp.Parameter((n, n))
        rules = [X >> 0, cp.diag(X) == d, cp.trace(A @ X) == 0.1]
        model = cp.Problem(cp.Minimize(cp.trace(G @ X) + cp.sum_squares(X) / 9), rules)
        outputs = [X, *(rule.dual_variables[0] for rule in rules)]
        layer = CvxpyLayer(model, [G, d, A], outputs, solver=GoSDP(tol=1e-12))
        at = [rng.normal(size=(2, n, n)), rng.uniform(1, 2, (2, n)), rng.normal(size=(n, n))]
        found = layer(*map(jnp.array, at))
        G.value, d.value, A.value = at[0][1], at[1][1], at[2]
        model.solve(solver="SCS", eps=1e-10)
        for value, output in zip(found, outputs):
            assert np.allclose(value[1], output.value, atol=1e-5), output

        weights = [rng.normal(size=value.shape) for value in found]
        change = [rng.normal(size=value.shape) for value in at]

        def loss(step):
            moved = layer(*(a + step * jnp.array(c) for a, c in zip(at, change)))
            return sum(jnp.vdot(w, value) for w, value in zip(weights, moved))

        expected = (loss(1e-3) - loss(-1e-3)) / 2e-3
        assert float(jax.grad(loss)(0.0)) == pytest.approx(float(expected), rel=1e-3)
    """)

package cone

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Centrer is a cone whose direction can take centrality correctors. Its sample is all of X.
//
// A trial step leads to X̃ and S̃, which may lie outside the cone. With S = R'R, their product in the scaling of the
// direction is V = sym(R X̃ S̃ R⁻¹). The lift T is the positive part of least·I - V, so V + T has no eigenvalue below
// least. To first order, V changes by T if the equation of dX gains the term G = R⁻¹ T R'⁻¹.
type Centrer interface {
	// Centring writes the sample of G, for a trial step along DX and DS. A matrix cone only approximates T.
	Centring(t *par.Team, out []float64, trial Steps, least float64)
	// AdoptDirection follows a change that the caller has made to DX.
	AdoptDirection(t *par.Team)
}

// AsCentrer returns the cone as a Centrer, or nil if it is none.
func AsCentrer(c Cone) Centrer {
	if full, isDense := c.(*densePSD); isDense && full.Describe().Operator.Size != triangleSize(full.n) {
		return nil
	}
	centrer, _ := c.(Centrer)
	return centrer
}

// AdoptDirection has nothing to do, since DX is all that the cone holds of its direction.
func (c *vector) AdoptDirection(*par.Team) {}

func (c *densePSD) AdoptDirection(t *par.Team) { unpackTriangle(t, c.matrix(slotDX), c.v.DX) }

// trialPoint returns the sample of X̃ and the coefficients of S̃, in the team's scratch.
func trialPoint(t *par.Team, v Vectors, trial Steps) (x, s []float64) {
	x, s = t.Scratch().Take(len(v.X)), t.Scratch().Take(len(v.S))
	dense.Combine(t, x, 1, v.X, trial.Primal, v.DX)
	dense.Combine(t, s, 1, v.S, trial.Dual, v.DS)
	return x, s
}

// Centring is zero for a cone without a boundary.
func (c *zero) Centring(_ *par.Team, out []float64, _ Steps, _ float64) { clear(out) }

func (c *nonnegative) Centring(_ *par.Team, out []float64, trial Steps, least float64) {
	v := &c.v
	for i := range out {
		out[i] = max(least-(v.X[i]+trial.Primal*v.DX[i])*(v.S[i]+trial.Dual*v.DS[i]), 0) * v.Inverse[i]
	}
}

// Centring works in the scaling of Nesterov and Todd, where V = (W⁻¹x̃)∘(W s̃) has the eigenvalues v₀ ± ‖v₁‖. G is
// then Wz, where z solves λ∘z = T.
func (c *secondOrder) Centring(t *par.Team, out []float64, trial Steps, least float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	trialX, trialS := trialPoint(t, c.v, trial)
	for k := range c.members {
		m := &c.members[k]
		z, x, s, w, lambda := m.of(out), m.of(trialX), m.of(trialS), m.of(c.w), m.of(c.lambda)
		rotate(x, w, -1, x)
		rotate(s, w, 1, s)
		combineTails(z, s[0], x, x[0], s)
		mean, radius := x[0]*s[0]+tailDot(x, s), math.Sqrt(tailDot(z, z))
		head, tail := liftOfPair(least, mean, radius)
		z[0] = (lambda[0]*head - tail*tailDot(lambda, z)) / (m.rootS * m.rootS)
		combineTails(z, tail/lambda[0], z, -z[0]/lambda[0], lambda)
		rotate(z, w, 1, z)
	}
}

// liftOfPair takes a V with the two eigenvalues mean ± radius. It returns T as identity·I + rest·(V - mean·I).
func liftOfPair(least, mean, radius float64) (identity, rest float64) {
	upper, lower := max(least-mean-radius, 0), max(least-mean+radius, 0)
	if radius > 0 {
		rest = (upper - lower) / (2 * radius)
	}
	return (upper + lower) / 2, rest
}

func (c *densePSD) Centring(t *par.Team, out []float64, trial Steps, least float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	x, s := trialPoint(t, c.v, trial)
	m, full := tempTrialMatrices(t, c.n, 1), dense.Temp(t, c.n, c.n)
	c.load(t, full, c.v.S)
	m.factor.entries().Copy(full)
	c.load(t, full, s)
	m.s.entries().Copy(full)
	unpackTriangle(t, full, x)
	m.x.entries().Copy(full)
	full.Copy(m.realTerm(t, least).entries())
	packTriangle(out, full)
}

func (c *hermitian) Centring(t *par.Team, out []float64, trial Steps, least float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	x, s := trialPoint(t, c.v, trial)
	m, z := tempTrialMatrices(t, c.n, 2), tempComplex(t, c.n)
	z.loadUpper(c.root)
	m.root.entries().Copy(z.floats())
	m.x.setAdjoint(t, m.root)
	z.load(c.v.S, ofCoefficients)
	m.s.entries().Copy(z.floats())
	m.factor.multiply(t, m.x, m.s) // R = R*⁻¹S, which is quicker than to factor S again
	z.load(x, ofSample)
	m.x.entries().Copy(z.floats())
	z.load(s, ofCoefficients)
	m.s.entries().Copy(z.floats())
	z.floats().Copy(m.term(t, least).entries())
	z.sample(out)
}

func (c *pack) Centring(t *par.Team, out []float64, trial Steps, least float64) {
	arena, n := t.Scratch(), c.order
	defer arena.Release(arena.Mark())
	x, s := trialPoint(t, c.v, trial)
	if n == 2 {
		centringOfOrderTwo(out, c.v.S, x, s, least)
		return
	}
	full := [...]dense.Pack{
		c.expand(t, c.v.S, c.fromCoefficients), c.expand(t, x, c.fromSample), c.expand(t, s, c.fromCoefficients),
	}
	m, g := tempTrialMatrices(t, n, 1), dense.Temp(t, n, n)
	for lane := range dense.PackSize {
		for k, to := range [...]square{m.factor, m.x, m.s} {
			for i := range n {
				row, from := to.Row(i)[:n], full[k].Data[i*n*dense.PackSize+lane:]
				for j := range row {
					row[j] = from[j*dense.PackSize]
				}
			}
		}
		g.Copy(m.realTerm(t, least).entries())
		for at, pair := range c.toSample {
			out[at*dense.PackSize+lane] = g.Data[pair.I]
		}
	}
}

// centringOfOrderTwo is the closed form for a pack of 2×2 blocks. A model may have one for each of its quadratic
// constraints, and the general kernels would take many times as long.
func centringOfOrderTwo(out, s, trialX, trialS []float64, least float64) {
	for first := range dense.PackSize {
		cross, last := first+dense.PackSize, first+2*dense.PackSize
		// R = [[1, l], [0, r]] up to a factor, and P = X̃S̃.
		l := s[cross] / 2 / s[first]
		r := math.Sqrt(s[last]/s[first] - l*l)
		x00, x01, x11 := trialX[first], trialX[cross], trialX[last]
		s00, s01, s11 := trialS[first], trialS[cross]/2, trialS[last]
		p00, p01, p10, p11 := x00*s00+x01*s01, x00*s01+x01*s11, x01*s00+x11*s01, x01*s01+x11*s11
		v00, v11 := p00+l*p10, p11-l*p10
		v01, half := ((p01+l*(p11-v00))/r+r*p10)/2, (v00-v11)/2
		identity, rest := liftOfPair(least, (v00+v11)/2, math.Sqrt(half*half+v01*v01))
		if !(r > 0) {
			out[first], out[cross], out[last] = 0, 0, 0
			continue
		}
		t00, t01, t11 := identity+rest*half, rest*v01/r, (identity-rest*half)/(r*r)
		out[first], out[cross], out[last] = (t00-l*(2*t01-l*t11))/s[first], (t01-l*t11)/s[first], t11/s[first]
	}
}

// trialMatrices holds R, R⁻¹, X̃ and S̃ of one block.
type trialMatrices struct{ factor, root, x, s square }

func tempTrialMatrices(t *par.Team, n, parts int) trialMatrices {
	m := tempSquare(t, n, parts)
	return trialMatrices{m, m.another(t), m.another(t), m.another(t)}
}

// realTerm is term for a real block, given S in the place of R.
func (m trialMatrices) realTerm(t *par.Team, least float64) square {
	r := m.factor.entries()
	m.root.Zero()
	if !dense.Cholesky(t, r) {
		return m.root
	}
	for i := range r.Rows {
		clear(r.Row(i)[:i])
	}
	m.root.addToDiagonal(1)
	dense.SolveUpper(t, r, m.root.Mat)
	return m.term(t, least)
}

// term returns G, in the storage of the matrices. With the excess E = V - least·I and the projector P onto its negative
// eigenvalues, T = -PEP. In this form an error in P enters only by its square where E is positive.
func (m trialMatrices) term(t *par.Team, least float64) square {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	excess, work, g := m.x.another(t), m.s, m.x
	excess.multiply(t, m.factor, m.x)
	g.multiply(t, excess, m.s)
	excess.multiply(t, g, m.root)
	work.setAdjoint(t, excess)
	dense.Combine(t, excess.Data, 0.5, excess.Data, 0.5, work.Data)
	excess.addToDiagonal(-least)
	if excess.isPositive(t) {
		g.Zero()
		return g
	}
	projector, scaled := negativeProjector(t, excess, signResolution*least), m.factor
	scaled.multiply(t, m.root, projector)
	work.multiply(t, scaled, excess)
	projector.setAdjoint(t, scaled)
	g.setProduct(t, -1, work, projector.rightFactor(t))
	return g
}

// negativeProjector approximates (I - sign(E))/2, in the team's scratch. It blurs the eigenvalues that are nearer to zero
// than resolution. A corrector needs no more, and a few products take a fraction of the time of a decomposition.
//
// It is the iteration of Newton and Schulz with scaling. If the eigenvalues of Z have magnitudes in [ℓ, 1], then
// Z ← αZ(3I - α²Z²)/2 with α² = 3/(1 + ℓ + ℓ²) takes both ends of that range to the same, larger ℓ.
func negativeProjector(t *par.Team, e square, resolution float64) square {
	arena := t.Scratch()
	z, squared, next := e.another(t), e.another(t), e.another(t)
	copy(z.Data, e.Data)
	norm, low := 0.0, 0.0 // Z is z/norm
	for first := true; first || low < signAccuracy; first = false {
		mark := arena.Mark()
		right := z.rightFactor(t)
		squared.setProduct(t, 1, z, right)
		if first { // ‖E²‖ bounds the spectrum far more tightly than ‖E‖ does
			norm = max(math.Sqrt(dense.Norm(squared.Data)), resolution)
			low = max(resolution/norm, finestSign)
		}
		alpha := math.Sqrt(3 / (1 + low + low*low))
		scale := alpha / norm
		squared.addToDiagonal(-3 / (scale * scale))
		next.setProduct(t, -scale*scale*scale/2, squared, right)
		z, next, norm, low = next, z, 1, alpha*low*(3-alpha*alpha*low*low)/2
		arena.Release(mark)
	}
	dense.Scale(-0.5, z.Data)
	z.addToDiagonal(0.5)
	return z
}

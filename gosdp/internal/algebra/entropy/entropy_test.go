package entropy

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/barrier"
	"gosdp/gosdp/internal/algebra/barrier/barriertest"
	"gosdp/gosdp/internal/host/par"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = rng.NormFloat64()
	}
	return v
}

// randomChannel cuts a random isometry into count operators.
func randomChannel(rng *rand.Rand, count, rows, cols int, hermitian bool) Kraus {
	t, tall := par.Serial(), matrixOn(normals(rng, floatsOf(count*rows, cols, hermitian)), count*rows, cols)
	gram, s, isometry := newMatrix(cols, cols, hermitian), newSpectrum(cols, hermitian), newMatrix(count*rows, cols, hermitian)
	mulAdjoint(t, 1, tall, tall, 0, gram)
	s.decompose(t, gram)
	mul(t, 1, tall, s.basis.adjoint, 0, isometry)
	k := Kraus{Rows: rows}
	for at, re := range isometry.re {
		root := math.Sqrt(s.values[at%cols])
		if k.Values = append(k.Values, re/root); hermitian {
			k.Values = append(k.Values, isometry.im[at]/root)
		}
	}
	return k
}

// pinching has a projector for each label.
func pinching(hermitian bool, labels ...int) Kraus {
	n, width := len(labels), floatsOf(1, 1, hermitian)
	k := Kraus{Rows: n, Values: make([]float64, n*n*n*width)}
	for i, label := range labels {
		k.Values[((label*n+i)*n+i)*width] = 1
	}
	return k
}

func eachCone(t *testing.T, test func(t *testing.T, c *Cone, rng *rand.Rand)) {
	for field, hermitian := range map[string]bool{"real": false, "Hermitian": true} {
		rng := rand.New(rand.NewPCG(1, 2))
		singular := Kraus{Rows: 6, Values: normals(rng, floatsOf(2*6, 2, hermitian))} // of rank 4
		for name, d := range map[string]Definition{
			"relative entropy": {Order: 3},
			"numbers":          {Order: 1},
			"entropy":          {Order: 3, Channel: randomChannel(rng, 3, 1, 3, hermitian)},
			"fixed X":          {Order: 1, Channel: randomChannel(rng, 2, 3, 1, hermitian)},
			"key rate":         {Order: 4, WithoutY: true, Channel: pinching(hermitian, 0, 1, 0, 2)},
			"entropy gain":     {Order: 3, WithoutY: true, Channel: randomChannel(rng, 2, 2, 3, hermitian)},
			"large image":      {Order: 2, WithoutY: true, Channel: randomChannel(rng, 2, 3, 2, hermitian)},
			"singular image":   {Order: 2, WithoutY: true, Preprocessing: singular, Channel: pinching(hermitian, 0, 0, 0, 0, 0, 1)},
		} {
			d.Hermitian = hermitian
			t.Run(name+", "+field, func(t *testing.T) {
				c, err := New(d)
				if err != nil {
					t.Fatal(err)
				}
				test(t, c, rand.New(rand.NewPCG(3, 4)))
			})
		}
	}
}

// oracle makes a barrier.Oracle of a Barrier. It takes the Hessian from Solve, or else from Hessian.
type oracle struct {
	*Cone
	team       *par.Team
	at, tested *Barrier
	bySolve    bool
}

func newOracle(c *Cone, bySolve bool) *oracle {
	return &oracle{c, par.Serial(), c.NewBarrier(), c.NewBarrier(), bySolve}
}

func (o *oracle) Inside(v []float64) bool     { return o.tested.MoveTo(o.team, v) }
func (o *oracle) MoveTo(v []float64)          { _ = o.at.MoveTo(o.team, v) && o.at.Factor(o.team) }
func (o *oracle) MinusGradient(out []float64) { o.at.MinusGradient(o.team, out) }
func (o *oracle) Centre(out []float64)        { o.tested.Centre(o.team, out) }
func (o *oracle) Value() float64              { return -math.Log(o.at.psi) - o.at.logDet() }

func (o *oracle) HessianFactor(r barrier.Triangle) {
	n, product := o.Dimension(), o.at.Hessian
	if o.bySolve {
		product = o.at.Solve
	}
	m := mat.NewSymDense(n, nil)
	for k := range n {
		unit := make([]float64, n)
		unit[k] = 1
		product(o.team, m.RawSymmetric().Data[k*n:][:n], unit)
	}
	var factor mat.Cholesky
	if factor.Factorize(m); o.bySolve {
		_ = factor.InverseTo(m)
		factor.Factorize(m)
	}
	factor.UTo(mat.NewTriDense(n, mat.Upper, r.Data))
}

// Third gets ∇³F[u, w] from the two squares (u ± w)².
func (o *oracle) Third(out, u, w []float64) {
	sum, other, ratio := make([]float64, len(u)), make([]float64, len(u)), floats.Norm(u, 2)/floats.Norm(w, 2)
	o.at.Third(o.team, out, floats.AddScaledTo(sum, u, ratio, w))
	o.at.Third(o.team, other, floats.AddScaledTo(sum, u, -ratio, w))
	floats.Sub(out, other)
	floats.Scale(0.25/ratio, out)
}

func TestBarrier(t *testing.T) {
	eachCone(t, func(t *testing.T, c *Cone, _ *rand.Rand) {
		barriertest.Require(t, barrier.Conjugate(newOracle(c, true)), newOracle(c, false))
	})
}

// boundaryPair returns a v on the boundary of the cone, and the d on that of the dual with d'v = 0.
func boundaryPair(c *Cone, rng *rand.Rand) (v, d []float64) {
	t, b := par.Serial(), c.NewBarrier()
	for v = normals(rng, c.Dimension()); !b.moveTo(t, v); {
		c.addIdentity(v, 0.1)
	}
	v[0], d = b.value, make([]float64, len(v))
	b.leave(t, d, asCoefficients, b.gradient)
	floats.Scale(-1, d)
	d[0] = 1
	return v, d
}

func TestViolationsNearTheBoundary(t *testing.T) {
	eachCone(t, func(t *testing.T, c *Cone, rng *rand.Rand) {
		team := par.Serial()
		for _, distance := range []float64{1e-1, 1e-5, 1e-10} {
			v, d := boundaryPair(c, rng)
			rough := floats.AddScaledTo(make([]float64, len(v)), v, 1e-4, normals(rng, len(v)))
			for _, near := range [][]float64{nil, rough} {
				inside, outside := append([]float64{}, d...), append([]float64{}, d...)
				c.addIdentity(inside, distance)
				c.addIdentity(outside, -distance)
				if got := c.DualViolation(team, inside, near); got != 0 {
					t.Errorf("a vector %g inside the dual cone has the violation %g", distance, got)
				}
				if got := c.DualViolation(team, outside, near); !(got >= distance-1e-14 && got <= 2.1*distance) {
					t.Errorf("a vector %g outside the dual cone has the violation %g", distance, got)
				}
			}
			if v[0] += distance; c.Violation(team, v) != 0 {
				t.Errorf("a vector %g inside the cone has a violation", distance)
			}
			v[0] -= 2 * distance
			if got := c.Violation(team, v); !(got > 0 && got < 1e3*distance) {
				t.Errorf("a vector %g outside the cone has the violation %g", distance, got)
			}
		}
	})
}

// A vector that has been shifted by its violation has a nonnegative product with every vector of the cone.
func TestDualViolationIsEnough(t *testing.T) {
	eachCone(t, func(t *testing.T, c *Cone, rng *rand.Rand) {
		for range 10 {
			d := normals(rng, c.Dimension())
			shift := c.DualViolation(par.Serial(), d, normals(rng, len(d)))
			d[0] = max(d[0], 0)
			c.addIdentity(d, shift)
			for range 20 {
				if v, _ := boundaryPair(c, rng); !(floats.Dot(d, v) >= -1e-12) {
					t.Fatalf("after a shift by %g, a product is %g", shift, floats.Dot(d, v))
				}
			}
		}
	})
}

func TestSolveInvertsTheHessianNearTheBoundary(t *testing.T) {
	eachCone(t, func(t *testing.T, c *Cone, rng *rand.Rand) {
		team, b := par.Serial(), c.NewBarrier()
		v, g := boundaryPair(c, rng)
		v[0] += 1e-8
		if !b.MoveTo(team, v) || !b.Factor(team) {
			t.Fatal("an interior point cannot be factored")
		}
		back := make([]float64, len(v))
		b.MinusGradient(team, g)
		if b.Solve(team, back, g); floats.Distance(back, v, 2) > 1e-4*floats.Norm(v, 2) {
			t.Errorf("(∇²F)⁻¹ takes -∇F to %v, and not to %v", back, v)
		}
	})
}

func TestColumnsAreThoseOfTheHessian(t *testing.T) {
	eachCone(t, func(t *testing.T, c *Cone, rng *rand.Rand) {
		if !c.ColumnsPay(c.Dimension()) {
			return
		}
		team, b := par.Serial(), c.NewBarrier()
		v, want := boundaryPair(c, rng)
		v[0] += 0.1
		if !b.MoveTo(team, v) || !b.Factor(team) {
			t.Fatal("an interior point cannot be factored")
		}
		columns, got := b.Columns(team), make([]float64, len(v))
		for place := range v {
			unit := make([]float64, len(v))
			unit[place] = -3
			b.Hessian(team, want, unit)
			if columns.Column(team, got, place, -3); !(floats.Distance(got, want, 2) <= 1e-12*floats.Norm(want, 2)) {
				t.Errorf("column %d is %v, and should be %v", place, got, want)
			}
		}
	})
}

func TestBadDefinitions(t *testing.T) {
	one := Kraus{1, []float64{1}}
	for want, d := range map[string]Definition{
		"the order of X is 0":    {},
		"without Y":              {Order: 1, Preprocessing: one},
		"preserve the trace":     {Order: 1, Channel: Kraus{1, []float64{0.9}}},
		"have 0 rows":            {Order: 1, Channel: Kraus{0, []float64{1}}},
		"it has 1 numbers":       {Order: 1, Hermitian: true, Channel: one},
		"of operator 1 has NaN":  {Order: 1, Channel: Kraus{1, []float64{1, math.NaN()}}},
		"its operators are zero": {Order: 1, WithoutY: true, Preprocessing: Kraus{1, []float64{0}}},
	} {
		if _, err := New(d); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and should say %q", err, want)
		}
	}
}

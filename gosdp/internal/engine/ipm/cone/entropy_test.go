package cone

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/entropy"
	"gosdp/gosdp/internal/model"
)

// The relative entropy cones go through TestConformance too. Their textbook is the BFGS formula in full
// matrices, on a barrier that package entropy has tested. Try takes the place of MaxSteps.

func init() {
	for _, cone := range []model.Cone{model.RelativeEntropy, model.DualRelativeEntropy} {
		algebras[cone] = func(n int) algebra { return orthant(n) } // for their length alone
		for name, definition := range map[string]entropy.Definition{
			"real":      {Order: 3},
			"Hermitian": {Order: 2, Hermitian: true},
			"key rate":  {Order: 3, WithoutY: true, Channel: entropy.Kraus{Rows: 3, Values: []float64{0: 1, 4: 1, 17: 1}}},
		} {
			specimens[cone.String()+", "+name] = func(d draw) specimen {
				geometry, _ := entropy.New(definition)
				b := d.block(cone, geometry.Dimension(), 7, 3, 0)
				b.Entropy = geometry
				return single(b, NewRelativeEntropy(&b))
			}
		}
	}
}

func (r *trial) isGuided() bool { return r.blocks[0].Entropy != nil }

// guide is the textbook's view of a pair x and s: v is the one that has the barrier, and d the other.
type guide struct {
	*trial
	barrier        *entropy.Barrier
	barrierOfS     bool
	v, d, gradient *mat.VecDense
	curvature      *mat.Dense // μ∇²F
	mu             float64
}

func vectorOf(v []float64) *mat.VecDense { return mat.NewVecDense(len(v), slices.Clone(v)) }

// guideAt returns nil if v is outside its cone.
func (r *trial) guideAt(x, s point) *guide {
	b, n := &r.blocks[0], len(x[0])
	g := &guide{trial: r, barrier: b.Entropy.NewBarrier(), barrierOfS: b.Cone == model.DualRelativeEntropy}
	if g.v, g.d = vectorOf(x[0]), vectorOf(s[0]); g.barrierOfS {
		g.v, g.d = g.d, g.v
	}
	if !g.barrier.MoveTo(r.team, g.v.RawVector().Data) || !g.barrier.Factor(r.team) {
		return nil
	}
	g.mu, g.gradient, g.curvature = mat.Dot(g.v, g.d)/float64(r.about.Degree), mat.NewVecDense(n, nil), mat.NewDense(n, n, nil)
	g.barrier.MinusGradient(r.team, g.gradient.RawVector().Data)
	for k := range n {
		unit := make([]float64, n)
		unit[k] = g.mu
		g.barrier.Hessian(r.team, g.curvature.RawRowView(k), unit)
	}
	return g
}

func (r *trial) guide() *guide { return r.guideAt(r.x, r.s) }

func (r *trial) guidedCentre() (x, s point) {
	b := r.blocks[0].Entropy.NewBarrier()
	x, s = point{make([]float64, b.Dimension())}, point{make([]float64, b.Dimension())}
	b.Centre(r.team, x[0])
	b.MinusGradient(r.team, s[0])
	if r.blocks[0].Cone == model.DualRelativeEntropy {
		return s, x
	}
	return x, s
}

func times(m mat.Matrix, v []float64, inverted bool) point {
	var out mat.VecDense
	if inverted {
		_ = out.SolveVec(m, vectorOf(v))
	} else {
		out.MulVec(m, vectorOf(v))
	}
	return point{out.RawVector().Data}
}

func (g *guide) hessian(d point) point {
	var w mat.Dense
	image := vectorOf(times(g.curvature, g.v.RawVector().Data, false)[0])
	w.RankOne(g.curvature, 1/mat.Dot(g.v, g.d), g.d, g.d)
	w.RankOne(&w, -1/mat.Dot(g.v, image), image, image)
	return times(&w, d[0], !g.barrierOfS)
}

func (g *guide) inverseOfS() point {
	gradient := point{g.gradient.RawVector().Data}
	if g.barrierOfS {
		return gradient
	}
	return g.hessian(gradient)
}

func (g *guide) second() point {
	dv, third := g.dx[0], make([]float64, len(g.dx[0]))
	if g.barrierOfS {
		dv = g.ds[0]
	}
	g.barrier.Third(g.team, third, dv)
	second := combination(g.mu/2, third, -1, times(g.curvature, dv, false)[0])
	if g.barrierOfS {
		return point{second}
	}
	return times(g.curvature, second, true)
}

func (g *guide) deviation() float64 {
	if g == nil || !(g.mu > 0) {
		return math.Inf(1)
	}
	delta := combination(1, g.d.RawVector().Data, -g.mu, g.gradient.RawVector().Data)
	return math.Sqrt(floats.Dot(delta, times(g.curvature, delta, true)[0]) / g.mu)
}

// checkTries halves a step until it stays near the central path, and holds Try to the textbook on the way.
func (r *trial) checkTries() Steps {
	const scale, near = 1.3, 0.9
	b, cone := &r.blocks[0], r.cone.(Guided)
	for step := 1.0; ; step /= 2 {
		x, s := r.sum(scale, r.x, scale*step, r.dx), r.sum(scale, r.s, scale*step, r.ds)
		got, want := cone.Try(r.team, step, scale, 0), r.guideAt(x, s).deviation()
		if want >= 1 {
			if got < 1 {
				r.Fatalf("the deviation is %g, and Try gives %g", want, got)
			}
			continue
		}
		r.near("the deviation", []float64{1 + got}, []float64{1 + want})
		if b.Violation(x[0]) != 0 || b.DualViolation(s[0]) != 0 {
			r.Fatalf("a point with the deviation %g is outside the cones", got)
		}
		if got < near {
			return Steps{step, step}
		}
	}
}

// checkGuidedOutside takes each side out of its cone, which Factor must notice.
func (r *trial) checkGuidedOutside() {
	for side, v := range [][]float64{r.v.X, r.v.S} {
		for _, bad := range []float64{-1, math.NaN()} {
			r.start()
			v[0] = bad
			if primal, dual := r.cone.Factor(r.team); [2]bool{primal, dual}[side] {
				r.Errorf("Factor accepts side %d with t = %g", side, bad)
			}
		}
	}
}

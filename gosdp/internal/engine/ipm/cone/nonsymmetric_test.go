package cone

import (
	"math/rand/v2"
	"testing"

	"gosdp/gosdp/internal/algebra/barrier"
	"gosdp/gosdp/internal/algebra/barrier/barriertest"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// The cones that are not symmetric go through TestConformance too. They have no Jordan product, so the trial
// takes H, S⁻¹ and the second-order term from a scaling of its own. TestBarriers checks that scaling.

func init() {
	vectors := func(n int) algebra { return orthant(n) } // for their length alone
	algebras[model.Quadratic] = vectors
	for _, cone := range []model.Cone{model.Exponential, model.DualExponential, model.Power, model.DualPower} {
		algebras[cone] = vectors
		specimens[cone.String()] = func(d draw) specimen {
			b := d.block(cone, 3, 7, 2, 0)
			if cone == model.Power || cone == model.DualPower {
				b.Alpha = 0.3
			}
			return barrierSpecimen(b, func() (barrier.Gradient, barrier.Oracle) {
				return b.Triple().ConjugateBarrier(), b.Triple().Dual().Barrier()
			})
		}
	}
	// The model has no such cone, so the data are given as those of a nonnegative block.
	entropy := func() barrier.Oracle { return barriertest.RelativeEntropy(4) }
	specimens["relative entropy of x"] = func(d draw) specimen {
		return barrierSpecimen(d.block(model.Nonnegative, 9, 7, 3, 0), func() (barrier.Gradient, barrier.Oracle) {
			return entropy(), barrier.Conjugate(entropy())
		})
	}
	specimens["relative entropy of s"] = func(d draw) specimen {
		return barrierSpecimen(d.block(model.Nonnegative, 9, 7, 3, 0), func() (barrier.Gradient, barrier.Oracle) {
			return barrier.Conjugate(entropy()), entropy()
		})
	}
}

func barrierSpecimen(b model.Block, barriers func() (barrier.Gradient, barrier.Oracle)) specimen {
	ofX, ofS := barriers()
	s := single(b, NewNonsymmetric(&b, ofX, ofS))
	s.ofX, s.ofS = barriers()
	return s
}

// TestBarriers holds the oracles of each specimen to the identities of a barrier.
func TestBarriers(t *testing.T) {
	for name, build := range specimens {
		if s := build(draw{rand.New(rand.NewPCG(1, 1)), par.Serial()}); s.ofS != nil {
			t.Run(name, func(t *testing.T) { barriertest.Require(t, s.ofX, s.ofS) })
		}
	}
}

// byScaling returns the vector that write makes of the scaling at the trial's iterate.
// Before the call, out holds -∇F(s).
func (r *trial) byScaling(write func(w *barrier.Scaling, out []float64)) point {
	w, out := barrier.NewScaling(r.ofX, r.ofS), make([]float64, r.ofS.Dimension())
	w.Set(out, r.x[0], r.s[0])
	write(&w, out)
	return point{out}
}

// centre is the X and S of the start, at μ = 1.
func (r *trial) centre() (x, s point) {
	if r.isGuided() {
		return r.guidedCentre()
	}
	if r.ofS == nil {
		identity := r.each(func(a algebra, _ int) []float64 { return a.identity() })
		return identity, identity
	}
	primal, dual := make([]float64, r.ofS.Dimension()), make([]float64, r.ofS.Dimension())
	r.ofS.Centre(dual)
	r.ofS.MoveTo(dual)
	r.ofS.MinusGradient(primal)
	return point{primal}, point{dual}
}

func (r *trial) inverseOfS() point {
	if r.isGuided() {
		return r.guide().inverseOfS()
	}
	if r.ofS != nil {
		return r.byScaling(func(*barrier.Scaling, []float64) {})
	}
	return r.each(func(a algebra, k int) []float64 { return a.inverse(r.s[k]) })
}

func (r *trial) hessian(d point) point {
	if r.isGuided() {
		return r.guide().hessian(d)
	}
	if r.ofS != nil {
		return r.byScaling(func(w *barrier.Scaling, out []float64) { w.Apply(out, d[0]) })
	}
	if r.blocks[0].Cone == model.SecondOrder {
		return r.each(func(a algebra, k int) []float64 {
			w := a.(lorentz).scalingPoint(r.x[k], r.s[k])
			return a.triple(w, d[k], w)
		})
	}
	return r.triple(r.x, d, r.inverse)
}

func (r *trial) second() point {
	if r.isGuided() {
		return r.guide().second()
	}
	if r.ofS != nil {
		return r.byScaling(func(w *barrier.Scaling, out []float64) { w.SecondOrder(out, r.dx[0], r.ds[0]) })
	}
	if r.blocks[0].Cone == model.SecondOrder {
		return r.each(func(a algebra, k int) []float64 { return a.(lorentz).second(r.x[k], r.s[k], r.dx[k], r.ds[k]) })
	}
	return r.triple(r.dx, r.ds, r.inverse)
}

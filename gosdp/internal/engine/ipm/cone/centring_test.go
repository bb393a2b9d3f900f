package cone

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/host/par"
)

// checkLift holds a centring term g to its definition, by the textbook. The iterate must be central, so that all cones
// have the scaling of S. It returns how far the least eigenvalue of the trial point falls short of least.
func checkLift(t *testing.T, a algebra, s, trialX, trialS, g []float64, least float64) (deficit float64) {
	t.Helper()
	one := a.identity()
	root := one
	for range 8 { // Heron's method
		root = combination(0.5, root, 0.5, a.triple(s, a.inverse(root), one))
	}
	var indices []int32
	for range int(floats.Sum(one)) {
		indices = append(indices, int32(len(indices)))
	}
	scaledS := a.triple(a.inverse(root), trialS, a.inverse(root))
	excess := combination(1, a.triple(a.triple(root, trialX, root), scaledS, one), -least, one)
	lift := a.triple(root, g, root)
	lifted := combination(1, excess, 1, lift)
	deficit = max(-a.least(excess, indices), 0)
	blur := min(deficit, signResolution*least+0.2*deficit) + 1e-9
	if got := a.least(lifted, indices); got < -blur {
		t.Errorf("a deficit of %g is only lifted to %g", deficit, -got)
	}
	if overshoot := floats.Dot(lift, lifted); !(overshoot <= 0.05*least*floats.Dot(lift, one)+1e-9) {
		t.Errorf("the lift overshoots by %g", overshoot)
	}
	return deficit
}

func TestCentringLiftsTheLowEigenvalues(t *testing.T) {
	const mu = 0.6
	for name, build := range specimens {
		d := draw{rand.New(rand.NewPCG(3, 7)), par.Serial()}
		s := build(d)
		centrer := AsCentrer(s.cone)
		if centrer == nil {
			continue
		}
		t.Run(name, func(t *testing.T) {
			r := newTrial(t, d, s)
			r.checkFactor()
			r.checkDirections(true)
			r.checkMove(r.checkSteps())
			r.checkFactor()
			r.x = r.sum(mu, r.inverse, 0, r.x)
			floats.ScaleTo(r.v.DX, mu, r.v.Inverse)
			floats.Sub(r.v.DX, r.v.X)
			centrer.AdoptDirection(r.team)
			r.cone.Move(r.team, 1)
			r.checkFactor()
			r.checkDirections(true)
			steps := r.checkSteps()
			trial := Steps{1.2 * min(steps.Primal, 1), 1.4 * min(steps.Dual, 1)}
			trialX, trialS := r.sum(1, r.x, trial.Primal, r.dx), r.sum(1, r.s, trial.Dual, r.ds)
			centrer.Centring(r.team, r.v.DX, trial, mu)
			centrer.AdoptDirection(r.team)
			r.cone.Move(r.team, 1)
			g, deficit := r.sum(1, r.primal(r.record()), -1, r.x), 0.0
			for k, b := range r.blocks {
				deficit += checkLift(t, algebras[b.Cone](b.Size), r.s[k], trialX[k], trialS[k], g[k], mu)
			}
			if deficit == 0 && r.about.Degree > 1 {
				t.Error("the trial point needs no lift")
			}
		})
	}
}

func TestHermitianCentringLiftsTheLowEigenvalues(t *testing.T) {
	for _, n := range hermitianOrders {
		s := newHermitianSpecimen(t, n)
		full := func(v []float64, offDiagonal float64) []float64 {
			return mat.DenseCopyOf(s.stacked(v, offDiagonal)).RawMatrix().Data
		}
		copy(s.v.X, s.v.Inverse)
		s.Predict(s.team)
		g := make([]float64, n*n)
		for _, trial := range []Steps{{1.5, 0.3}, {0.01, 0.01}} {
			s.Centring(s.team, g, trial, 0.8)
			trialX, trialS := combination(1, s.v.X, trial.Primal, s.v.DX), combination(1, s.v.S, trial.Dual, s.v.DS)
			deficit := checkLift(t, matrices(2*n), full(s.v.S, ofCoefficients),
				full(trialX, ofSample), full(trialS, ofCoefficients), full(g, ofSample), 0.8)
			if isZero := floats.Norm(g, 1) == 0; isZero != (deficit == 0) {
				t.Errorf("order %d: a deficit of %g has a term of norm %g", n, deficit, floats.Norm(g, 1))
			}
		}
	}
}

func TestCentringEndsOnADirectionThatIsNotFinite(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(1), 1e200} {
		s := newHermitianSpecimen(t, 3)
		s.v.DX[1] = bad
		g := make([]float64, 9)
		s.Centring(s.team, g, Steps{1, 1}, 1)
		if !slices.ContainsFunc(g, math.IsNaN) {
			t.Errorf("%g gives the term %v", bad, g)
		}
	}
}

package ipm

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

// A share of 0.01 asks for correctors wherever they gain at all, as the plan of a far larger problem would.
func TestCorrectorsSaveIterationsAndKeepTheAnswer(t *testing.T) {
	iterations := map[correctorPlan]int{}
	plain, corrected, bold := correctorPlan{}, correctorPlan{share: 0.01}, correctorPlan{0.01, true}
	for seed := range 10 {
		for _, p := range []*model.Problem{mixed(seed), rewritetest.Hermitian(seed, 9).Done()} {
			for _, plan := range []correctorPlan{plain, corrected, bold} {
				f := newFixture(t, p, Conversion, model.Point)
				stepper := f.stepper.(*pathFollowing)
				stepper.correctors = newCorrectors(stepper.newton, plan)
				if (stepper.correctors == nil) != (plan == plain) {
					t.Fatalf("seed %d: the plan %v is not followed", seed, plan)
				}
				rewritetest.RequireValid(t, p, f.accepted(t))
				iterations[plan] += len(f.history)
			}
		}
	}
	if max(iterations[corrected], iterations[bold]) >= iterations[plain] {
		t.Errorf("the iterations are %v", iterations)
	}
}

// In a Quadratic block, X and S must take the same multiple of a correction.
func TestCorrectorsKeepTheOptimumOfAQuadraticCost(t *testing.T) {
	for seed := range 10 {
		s := mixedSketch(seed)
		squares := s.Block(model.Quadratic, 3)
		for i := range 3 {
			s.Set(squares, i, i, i, s.Nonzero())
		}
		p := s.Done()
		direct, converted := newFixture(t, p, Dense, model.Point), newFixture(t, p, Conversion, model.Point)
		stepper := converted.stepper.(*pathFollowing)
		stepper.correctors = newCorrectors(stepper.newton, correctorPlan{share: 0.01})
		want, got := direct.accepted(t).Y, converted.accepted(t).Y
		if stepper.correctors == nil || !floats.EqualApprox(got[:3], want[:3], 1e-3) {
			t.Errorf("seed %d: the multipliers of the squares are %v, not %v", seed, got[:3], want[:3])
		}
	}
}

func TestOnlyABoundedDiagonalCountsAsBounded(t *testing.T) {
	const n = 6
	// ranges asks for X_ii + sign·s = 1 at the first indices, and perhaps for s + t = 2.
	ranges := func(indices int, slack model.Cone, sign float64, isClosed bool) *rewritetest.Sketch {
		s := rewritetest.NewSketch(0)
		x, slacks := s.Block(model.PSD, n), s.Block(slack, 2*n)
		for i := range indices {
			p := s.Row(1)
			s.Set(x, p, i, i, 1)
			s.Set(slacks, p, i, i, sign)
			if isClosed {
				p = s.Row(-2)
				s.Set(slacks, p, i, i, -1)
				s.Set(slacks, p, n+i, n+i, -1)
			}
		}
		return s
	}
	offDiagonal := leastEigenvalue(n)
	offDiagonal.Set(0, 0, 0, 1, 3)
	for name, c := range map[string]struct {
		*rewritetest.Sketch
		want bool
	}{
		"a fixed diagonal":     {cycleCut(n), true},
		"a trace":              {leastEigenvalue(n), true},
		"an indefinite row":    {offDiagonal, false},
		"upper bounds":         {ranges(n, model.Nonnegative, 1, false), true},
		"all but one of them":  {ranges(n-1, model.Nonnegative, 1, false), false},
		"lower bounds":         {ranges(n, model.Nonnegative, -1, false), false},
		"ranges":               {ranges(n, model.Nonnegative, -1, true), true},
		"ranges by free slack": {ranges(n, model.Free, 1, true), false},
	} {
		if got := boundsMatrices(c.Done()); got != c.want {
			t.Errorf("%s: the answer is %v", name, got)
		}
	}
}

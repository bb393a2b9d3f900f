package ipm

import (
	"math"
	"slices"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

// trialJudge is a fixture that takes finishing points too.
type trialJudge struct {
	*fixture
	accepts bool
	trials  []*model.Solution
}

func (j *trialJudge) OfferTrial(s *model.Solution) bool {
	j.trials = append(j.trials, j.chain.Undo(j.team, s))
	return j.accepts
}

// runWithTrials runs on the max-cut of a cycle, as if rounding had or had not spoilt a direction.
func runWithTrials(t *testing.T, n int, method engine.Method, inTrouble, accepts bool) *trialJudge {
	t.Helper()
	j := &trialJudge{fixture: newFixture(t, cycleCut(n).Done(), method, model.Point), accepts: accepts}
	j.stepper.(*pathFollowing).metRounding = inTrouble
	if reason := j.Run(j); reason != engine.Accepted {
		t.Fatalf("the run ended for reason %d", reason)
	}
	return j
}

func TestOnlyARunInTroubleFinishesEarlyAndARefusalChangesNothing(t *testing.T) {
	forMethods(t, func(t *testing.T, method engine.Method) {
		finished := 0
		for n := 5; n < 40; n += 2 {
			plain, refused := runWithTrials(t, n, method, false, true), runWithTrials(t, n, method, true, false)
			if len(plain.trials) > 0 || !slices.Equal(plain.history, refused.history) {
				t.Fatalf("order %d: %d trials without trouble, or a refused one has changed the run", n, len(plain.trials))
			}
			early := runWithTrials(t, n, method, true, true)
			if len(early.trials) == 0 {
				continue
			}
			finished++
			// The point must have the residual and the gap. The cones are for the judge to test.
			p, point := cycleCut(n).Done(), early.trials[0]
			x, gap := make([]float64, n*n), -dense.Sum(point.Y)
			point.X[0].Matrix.Dense(early.team, x)
			for _, e := range p.Blocks[0].C {
				gap += 2 * e.Value * x[int(e.Row)*n+int(e.Col)]
			}
			if math.Abs(x[0]-1) > testTol || math.Abs(gap) > testTol*(1-2*cycleCutOptimum(n)) || len(early.history) >= len(plain.history) {
				t.Fatalf("order %d: X[0, 0] = %.10g and a gap of %g, after %d iterations", n, x[0], gap, len(early.history))
			}
		}
		if finished == 0 {
			t.Error("no run found a finishing point")
		}
	})
}

func TestADirectionThatKeepsTheResidualStillRemovesWhatWasLeftOver(t *testing.T) {
	s := newFixture(t, mixed(1), Dense, model.Point).stepper.(*pathFollowing)
	mustBegin(t, s)
	s.leeway = &leeway{leftOver: make([]float64, len(s.y))}
	s.leeway.leftOver[2] = 0.125
	s.prepare()
	s.kept.primal = 1
	s.solveDual(s.mu(), 0)
	s.blocks.correct(s.team, s.mu(), 0)
	change := make([]float64, len(s.y))
	s.blocks.addProduct(s.team, change, 1, s.DX)
	s.noteLeftOver(0.75)
	for p, left := range s.leeway.leftOver {
		want := 0.125 * rewritetest.Indicator(p == 2)
		if math.Abs(change[p]-want) > 1e-9 || math.Abs(left-want/4) > 1e-9 {
			t.Errorf("row %d: A(dX) = %g, and %g is left over", p, change[p], left)
		}
	}
}

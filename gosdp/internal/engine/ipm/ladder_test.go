package ipm

import (
	"math"
	"sync/atomic"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

func coldClimb(tol float64) Climb {
	return Climb{Tol: tol, Seconds: math.Inf(1), Fits: func(float64) bool { return true }}
}

// runOnLadder returns the first offer, or else the best iterate.
func runOnLadder(team *par.Team, p *model.Problem, tol float64) (*model.Solution, engine.Reason) {
	goal := engine.Goal{Tol: tol, Timings: &engine.Timings{}}
	f := &fixture{loop: OnLadder(team, p, coldClimb(tol)).NewSolver(goal).(*loop)}
	reason := f.Run(f)
	if len(f.offers) > 0 {
		return f.lastOffer(), reason
	}
	return f.Best(), reason
}

func TestTheLadderSolvesEverySymmetricCone(t *testing.T) {
	for seed := range 30 {
		s := rewritetest.Mixed(seed)
		s.AddRow(s.Row(0), 0, 2) // a dependent row
		p := s.Done()
		answer, reason := runOnLadder(par.Serial(), p, 1e-9)
		if reason != engine.Accepted {
			t.Fatalf("seed %d ended for reason %d", seed, reason)
		}
		rewritetest.RequireValid(t, p, answer)
	}
}

// unattained minimises 2·X[0, 2] + X[1, 1] + X[2, 2] over X[0, 0] = 0 and X[2, 2] = 1.
// The optimum is 1, and a dual error of ε needs y[0] near -1/ε.
func unattained() *model.Problem {
	s := rewritetest.NewSketch(0)
	x := s.Block(model.PSD, 3)
	s.Set(x, s.Row(0), 0, 0, 1)
	s.Set(x, s.Row(1), 2, 2, 1)
	s.Set(x, model.Objective, 0, 2, 1)
	s.Set(x, model.Objective, 1, 1, 1)
	s.Set(x, model.Objective, 2, 2, 1)
	return s.Done()
}

func TestTheLadderApproachesAnOptimumThatIsNotAttained(t *testing.T) {
	p := unattained()
	answer, reason := runOnLadder(par.Serial(), p, 1e-7)
	value := dense.Dot(p.B, answer.Y)
	if reason != engine.Accepted || math.Abs(value-1) > 1e-6 {
		t.Errorf("the run ended for reason %d at %g", reason, value)
	}
}

func TestTheLadderEndsWhereFloat64CannotHoldTheAnswer(t *testing.T) {
	answer, reason := runOnLadder(par.Serial(), unattained(), 1e-14)
	if reason != engine.Stalled || math.Abs(answer.Y[0]) > 1e10 {
		t.Errorf("the run ended for reason %d with y = %v", reason, answer.Y)
	}
}

func TestTheLadderFindsRays(t *testing.T) {
	for _, claim := range []model.Claim{model.PrimalInfeasible, model.DualInfeasible} {
		s := rewritetest.NewSketch(0)
		x := s.Block(model.PSD, 2)
		s.Set(x, s.Row(1), 0, 0, 1)
		if claim == model.PrimalInfeasible {
			s.Set(x, s.Row(1), 1, 1, 1)
			s.Set(x, s.Row(3), 0, 1, 1)
		} else {
			s.Set(x, model.Objective, 1, 1, -1)
		}
		p := s.Done()
		answer, reason := runOnLadder(par.Serial(), p, 1e-7)
		if reason != engine.Accepted || answer.Claim != claim {
			t.Fatalf("the run ended for reason %d with %v", reason, answer)
		}
		rewritetest.RequireValid(t, p, answer)
	}
}

func TestTheLadderStops(t *testing.T) {
	var stop atomic.Bool
	stop.Store(true)
	team := par.New(1, &stop)
	defer team.Close()
	answer, reason := runOnLadder(team, unattained(), 1e-7)
	if reason != engine.Halted || len(answer.Y) != 2 {
		t.Errorf("the run ended for reason %d with %v", reason, answer)
	}
}

func TestLargeProblemsArePricedOutOfTheLadder(t *testing.T) {
	for _, cone := range model.Cones() {
		p := &model.Problem{Blocks: []model.Block{{Cone: cone, Size: 1e6}}, B: make([]float64, 1000)}
		if plan := OnLadder(par.Serial(), p, coldClimb(1e-7)); plan != nil && plan.Seconds < 10 {
			t.Errorf("a large %v block is predicted to take %g s", cone, plan.Seconds)
		}
	}
}

func TestTheLadderClimbsOnlyAsFarAsItsMemoryAndTimeAllow(t *testing.T) {
	p := unattained()
	run := func(change func(*Climb)) (phases, iterations int) {
		climb, timings := coldClimb(1e-20), &engine.Timings{}
		climb.KeepDigits = true
		change(&climb)
		f := &fixture{loop: OnLadder(par.Serial(), p, climb).NewSolver(engine.Goal{Tol: 1e-40, Timings: timings}).(*loop)}
		f.Run(f)
		return len(timings.Phases), timings.Factorisations
	}
	if rungs, _ := run(func(*Climb) {}); rungs < 2 {
		t.Errorf("the run used %d rungs", rungs)
	}
	if rungs, _ := run(func(c *Climb) { c.Fits = func(float64) bool { return false } }); rungs != 1 {
		t.Errorf("the run used %d rungs, and only one fits", rungs)
	}
	if _, iterations := run(func(c *Climb) { c.Seconds = 0 }); iterations != 1 {
		t.Errorf("the run made %d iterations without any time", iterations)
	}
}

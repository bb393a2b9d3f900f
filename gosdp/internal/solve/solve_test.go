package solve

import (
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/verdict"
)

func settings(method engine.Method) Settings {
	return Settings{
		Method: method, Tol: 1e-7, MaxIterations: 200, Threads: 1, TimeLimit: math.Inf(1), Began: time.Now(),
		Fits: func(float64) bool { return true }, Stop: new(atomic.Bool), Interrupted: func() bool { return false },
	}
}

func entry(constraint, row, col int32, value float64) model.Entry {
	return model.Entry{Constraint: constraint, Row: row, Col: col, Value: value}
}

// cycle is the max-cut relaxation of an odd cycle, whose optimum is -2n·cos(π/n).
func cycle(n int32) (p *model.Problem, optimum float64) {
	b := model.Block{Cone: model.PSD, Size: int(n)}
	for i := range n {
		b.C, b.A = append(b.C, entry(model.Objective, i, (i+1)%n, 1)), append(b.A, entry(i, i, i, 1))
	}
	b.C = model.Canonical(b.C)
	return &model.Problem{Blocks: []model.Block{b}, B: slices.Repeat([]float64{1}, int(n))}, -2 * float64(n) * math.Cos(math.Pi/float64(n))
}

// started returns a driver with its first frame, and the planner's choice.
func started(t *testing.T, p *model.Problem, s Settings) (*driver, *plan.Candidate) {
	j, err := newJob(p, s)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(j.close)
	d := &driver{job: j, lowerBound: math.Inf(-1)}
	d.timings.Enter(engine.Planning)
	d.frame = d.firstFrame()
	c, err := d.choose()
	if err != nil {
		t.Fatal(err)
	}
	return d, c
}

// Each attempt that applies is a whole solve in itself. A named method is not swapped for another.
func TestEachAttemptSolvesOnItsOwn(t *testing.T) {
	p, optimum := cycle(9)
	for method, least := range map[engine.Method]int{engine.Auto: 6, ipm.Dense: 2, ipm.Conversion: 1} {
		applied := 0
		for _, a := range attempts {
			d, planned := started(t, p, settings(method))
			c := a.plan(d, planned)
			if c == nil {
				continue
			}
			applied++
			d.newWatch(c).run(false)
			if !d.solved() || math.Abs(d.best.report.Primal-optimum) > 1e-5 || method != engine.Auto && c.Method != method {
				t.Errorf("%s, %s: %s gives %+v", method, a.note, c.Method, d.best.report)
			}
		}
		if applied < least {
			t.Errorf("%s has only %d attempts", method, applied)
		}
	}
}

func TestAttemptsStopAtTheFirstAnswer(t *testing.T) {
	p, _ := cycle(9)
	d, planned := started(t, p, settings(engine.Auto))
	d.attemptAfter(planned)
	if want := " The solve was tried again in a homogeneous embedding."; !d.solved() || d.notes != want {
		t.Errorf("solved is %v, with the notes %q", d.solved(), d.notes)
	}
}

// A run that is cut off one iteration before its end stands in for one that has stalled there.
func TestANearMissIsRepeatedOnAnotherPath(t *testing.T) {
	p, optimum := cycle(9)
	s := settings(ipm.Dense)
	whole, err := Solve(p, s)
	if err != nil {
		t.Fatal(err)
	}
	cut := len(whole.History) - 1
	s.Tol = whole.History[cut-1].Gap / 10
	d, planned := started(t, p, s)
	w := d.newWatch(planned)
	w.lastIteration = cut
	w.run(false)
	d.attemptAfter(planned)
	if want := " The solve was tried again from another start."; !d.solved() || d.notes != want {
		t.Fatalf("solved is %v, with the notes %q", d.solved(), d.notes)
	}
	if d.history[0].Dual == d.history[cut].Dual || math.Abs(d.best.report.Primal-optimum) > 100*s.Tol {
		t.Errorf("the runs began at %+v and %+v, and ended at %+v", d.history[0], d.history[cut], d.best.report)
	}
}

// The limit is for the caller's own run. Further attempts keep below it, so that the status tells why they failed.
func TestAttemptsKeepBelowTheIterationLimit(t *testing.T) {
	p, optimum := cycle(9)
	for _, limit := range []int{45, 60, 200} {
		s := settings(plan.ByCliques) // which keeps to doubles
		s.Tol, s.MaxIterations = 1e-30, limit
		outcome, err := Solve(p, s)
		if err != nil {
			t.Fatal(err)
		}
		if outcome.Status != NearOptimal || len(outcome.History) >= limit || math.Abs(outcome.Primal-optimum) > 1e-9 {
			t.Errorf("limit %d: %s at %g after %d iterations", limit, outcome.Status, outcome.Primal, len(outcome.History))
		}
	}
}

func TestAChainIsSolvedWithAScalingOfAAlone(t *testing.T) {
	const n = 30
	b := model.Block{Cone: model.PSD, Size: n, A: []model.Entry{entry(0, 0, 0, 1)}}
	for i := range int32(n) {
		if b.C = append(b.C, entry(model.Objective, i, i, 1)); i > 0 {
			b.A = append(b.A, entry(i, i-1, i-1, -10), entry(i, i, i, 1))
		}
	}
	p := &model.Problem{Blocks: []model.Block{b}, B: make([]float64, n)}
	p.B[0] = 1
	outcome, err := Solve(p, settings(ipm.Dense))
	if err != nil {
		t.Fatal(err)
	}
	if outcome.Status != Optimal || math.Abs(outcome.Primal/(1e30/9)-1) > 1e-5 || !strings.Contains(outcome.Message, "with another scaling") {
		t.Errorf("%s at %g: %s", outcome.Status, outcome.Primal, outcome.Message)
	}
}

// X•ee' has the least value zero, whatever the bound on tr X.
func TestAnOptimumOfZeroDoesNotTakeTheRoundingOfItsBound(t *testing.T) {
	p := &model.Problem{B: []float64{1e15}, Blocks: []model.Block{
		{
			Cone: model.PSD, Size: 2, A: []model.Entry{entry(0, 0, 0, 1), entry(0, 1, 1, 1)},
			C: []model.Entry{entry(model.Objective, 0, 0, 1), entry(model.Objective, 0, 1, 1), entry(model.Objective, 1, 1, 1)},
		},
		{Cone: model.Nonnegative, Size: 1, A: []model.Entry{entry(0, 0, 0, 1)}},
	}}
	outcome, err := Solve(p, settings(engine.Auto))
	if err != nil {
		t.Fatal(err)
	}
	if outcome.Status != Optimal || math.Abs(outcome.Primal) > 1e-7 || math.Abs(outcome.Dual) > 1e-7 {
		t.Errorf("%s at %g and %g", outcome.Status, outcome.Primal, outcome.Dual)
	}
}

// stubborn offers the same point in every iteration.
type stubborn struct {
	point      *model.Solution
	iterations int
	budget     func() float64
}

func (s *stubborn) Run(judge engine.Judge) engine.Reason {
	for s.iterations++; judge.Observe(engine.Progress{}); s.iterations++ {
		if judge.Offer(s.point).Accepted {
			return engine.Accepted
		}
	}
	return engine.Halted
}

func (s *stubborn) Best() *model.Solution { return s.point }

func watchOverStubborn(t *testing.T) (*watch, *stubborn) {
	p, _ := cycle(3)
	d, planned := started(t, p, settings(ipm.Dense))
	identity := psd.FromDense(3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1})
	s := &stubborn{point: &model.Solution{X: []model.Primal{{Matrix: identity}}, Y: []float64{-2, -2, -2}}}
	return d.newWatch(&plan.Candidate{Engine: planned.Engine, Form: &plan.Form{Subject: planned.Form.Subject}, Plan: &engine.Plan{
		Method: ipm.Dense,
		NewSolver: func(goal engine.Goal) engine.Solver {
			s.budget = goal.Budget
			return s
		},
	}}), s
}

func TestRefusalsWithoutAGainEndARun(t *testing.T) {
	w, s := watchOverStubborn(t)
	reason, _ := w.run(false)
	if reason != engine.Halted || s.iterations > 10 || w.halt != "" || w.solved() || w.best.report.Dual != -6 {
		t.Errorf("reason %d after %d iterations, with %+v", reason, s.iterations, w.best)
	}
}

func TestARivalIsPlannedOnlyWhenTheRunAsks(t *testing.T) {
	w, s := watchOverStubborn(t)
	asked := 0
	w.findRival = func() *plan.Candidate {
		asked++
		return &plan.Candidate{Plan: &engine.Plan{Seconds: 3}}
	}
	if w.run(false); asked != 0 {
		t.Error("the rival was planned for a run that did not ask")
	}
	if first, second := s.budget(), s.budget(); first != 3 || second != 3 || asked != 1 {
		t.Errorf("budgets of %g and %g, after %d plans", first, second, asked)
	}
}

func TestTrimmingLeavesTheRayItself(t *testing.T) {
	ray := &model.Solution{Claim: model.DualInfeasible, X: []model.Primal{
		{Matrix: psd.FromDense(2, []float64{4, 1e-6, 1e-6, 1e-12})}, {Vector: []float64{-1, 1e-11}},
	}}
	trimmed := trimRay(par.Serial(), ray, 1e-10)
	matrix := make([]float64, 4)
	trimmed.X[0].Matrix.Dense(par.Serial(), matrix)
	if !slices.Equal(matrix, []float64{4, 0, 0, 0}) || !slices.Equal(trimmed.X[1].Vector, []float64{-1, 0}) || ray.X[1].Vector[1] != 1e-11 {
		t.Errorf("%v and %v", matrix, trimmed.X[1].Vector)
	}
	if trimRay(par.Serial(), ray, 1e-14) != nil {
		t.Error("a ray without negligible entries was trimmed")
	}
}

func TestAnEarlierBoundRefutesALaterAnswer(t *testing.T) {
	for value, want := range map[float64]bool{-3: false, -2.00001: true, -1.5: true} {
		d := &driver{job: &job{Settings: settings(engine.Auto)}, lowerBound: math.Inf(-1)}
		d.checkWeakDuality(&verdict.Report{Primal: -1, Dual: -2})
		d.checkWeakDuality(&verdict.Report{Primal: -1, Dual: -1, Errors: [6]float64{3: 1e-3}})
		later := verdict.Report{Primal: value, Dual: value}
		if d.checkWeakDuality(&later); later.Accepted() != want {
			t.Errorf("at %g: %+v", value, later)
		}
	}
}

func TestAppendedTriplesHaveTheCallersNumbers(t *testing.T) {
	s := Settings{Owners: []int32{0, 2, 2}}
	name := s.blockNames(&model.Problem{Blocks: make([]model.Block, 6)})
	for k, want := range [][2]int{{0, 0}, {1, 0}, {2, 0}, {0, 1}, {2, 1}, {2, 2}} {
		if block, triple := name(k); [2]int{block, triple} != want {
			t.Errorf("block %d is triple %d of block %d, want %v", k, triple, block, want)
		}
	}
}

package lowrank

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

const tol = 1e-7

// unitDiagonal is min C•X subject to diag(X) = 1.
func unitDiagonal(n int, c []model.Entry) *model.Problem {
	b := model.Block{Cone: model.PSD, Size: n, C: model.Canonical(c)}
	for i := range int32(n) {
		b.A = append(b.A, model.Entry{Constraint: i, Row: i, Col: i, Value: 1})
	}
	return &model.Problem{Blocks: []model.Block{b}, B: slices.Repeat([]float64{1}, n)}
}

func edge(i, j int, value float64) model.Entry {
	return model.Entry{Constraint: model.Objective, Row: int32(i), Col: int32(j), Value: value}
}

func randomGraph(n, degree int) *model.Problem {
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	var c []model.Entry
	for range n * degree / 2 {
		c = append(c, edge(rng.IntN(n), rng.IntN(n), rng.NormFloat64()))
	}
	return unitDiagonal(n, c)
}

// triangles is the max-cut of a square mesh with a random diagonal in each cell.
func triangles(side int) *model.Problem {
	rng := rand.New(rand.NewPCG(uint64(side), 2))
	var c []model.Entry
	for v := range side * (side - 1) {
		c = append(c, edge(v, v+side, 1))
		if flip := rng.IntN(2); (v+1)%side > 0 {
			c = append(c, edge(v, v+1, 1), edge(v+flip, v+side+1-flip, 1))
		}
	}
	return unitDiagonal(side*side, c)
}

// judge rechecks the offers of a unitDiagonal problem with dense eigenvalues. It accepts a relative gap of at most gap.
type judge struct {
	*testing.T
	problem         *model.Problem
	gap             float64
	records, offers int
}

func (j *judge) Observe(engine.Progress) bool {
	j.records++
	return true
}

func (j *judge) Offer(s *model.Solution) engine.Verdict {
	j.offers++
	b, x := &j.problem.Blocks[0], s.X[0].Matrix.NewReader(par.Serial())
	slack, primal := mat.NewSymDense(b.Size, nil), 0.0
	for _, e := range b.C {
		slack.SetSym(int(e.Row), int(e.Col), e.Value)
		primal += e.Multiplicity() * e.Value * x.At(e.Row, e.Col)
	}
	for i, y := range s.Y {
		slack.SetSym(i, i, slack.At(i, i)-y)
		if diagonal := x.At(int32(i), int32(i)); math.Abs(diagonal-1) > 1e-9 {
			j.Fatalf("X[%d, %[1]d] = %g", i, diagonal)
		}
	}
	if !new(mat.Cholesky).Factorize(slack) {
		j.Fatal("an indefinite S was offered")
	}
	excess := (primal - dense.Sum(s.Y)) / (2 * math.Abs(primal) * j.gap)
	return engine.Verdict{Accepted: excess <= 1, Excess: excess}
}

func prepare(t *testing.T, team *par.Team, p *model.Problem, width int) (*solver, *judge) {
	form, err := normal.New(p)
	if err != nil {
		t.Fatal(err)
	}
	goal := engine.Goal{Tol: tol, Budget: func() float64 { return math.Inf(1) }, Timings: new(engine.Timings)}
	fits := func(float64) bool { return true }
	return newSolver(team, newStructure(form), goal, fits, width), &judge{T: t, problem: p, gap: tol}
}

func expect(t *testing.T, got, want engine.Reason) {
	t.Helper()
	if got != want {
		t.Fatalf("the run ended with reason %d, want %d", got, want)
	}
}

func TestRankGrowsFromTooFewColumns(t *testing.T) {
	s, j := prepare(t, par.Serial(), randomGraph(500, 30), 8)
	expect(t, s.Run(j), engine.Accepted)
	if rank := s.best.axes.above(s.vanishingThreshold()); rank <= 8 {
		t.Errorf("the optimum has rank %d, so the run needed no new column", rank)
	}
}

func TestVanishingColumnsAreDropped(t *testing.T) {
	s, j := prepare(t, par.Serial(), randomGraph(300, 12), 24)
	j.gap, s.tol = 1e-10, 1e-10
	expect(t, s.Run(j), engine.Accepted)
	if s.width > 16 {
		t.Errorf("%d columns remain for rank %d", s.width, s.best.axes.above(s.vanishingThreshold()))
	}
}

// saddle returns a vector of signs. Its gradient is zero, and no step leaves its one column.
func saddle(s *solver) []float64 {
	v := s.newFactor()
	for i := range s.n {
		v[i*s.width] = float64(1 - 2*(i%2))
	}
	return v
}

func TestEscapeFromASaddle(t *testing.T) {
	for _, bySweeps := range []bool{true, false} {
		s, j := prepare(t, par.Serial(), randomGraph(100, 6), 8)
		if !bySweeps {
			s.stepper = newTrustRegion(s.problem)
		}
		expect(t, s.runFrom(j, saddle(s)), engine.Accepted)
	}
}

func TestASmallSaddleIsCoveredByItsOwnMultipliers(t *testing.T) {
	const n, weight = 300, 5e-6 // several times the even shift
	c := append(randomGraph(n, 6).Blocks[0].C, edge(n, n+1, weight), edge(n+1, n+2, weight), edge(n, n+2, weight))
	s, j := prepare(t, par.Serial(), unitDiagonal(n+3, c), 16)
	x := s.stepper.resume(s.start(s.rng))
	for range 100 {
		x = s.stepper.advance(x)
	}
	for k, i := range s.position[n:] { // the triangle's rows become signs
		row := s.view(x.v).Row(int(i))
		clear(row)
		row[0] = float64(1 - 2*(k%2))
	}
	s.evaluate(x)
	a := s.assess(x)
	shift := (a.allowedGap - a.gap) / s.trace
	if s.isDefinite(s.dualAt(x, a, shift), shift) {
		t.Fatal("a uniform shift is enough, so the problem tests nothing")
	}
	if _, accepted := s.certify(j, x, a); !accepted {
		t.Error("the local shifts gave no certificate")
	}
}

func TestAWrongCertificateIsRefused(t *testing.T) {
	for _, factors := range []bool{true, false} {
		s, j := prepare(t, par.Serial(), randomGraph(100, 6), 8)
		s.analysed = !factors
		x := s.newPoint(saddle(s))
		s.evaluate(x)
		a := s.assess(x)
		if s.excess(a, s.safetyFactor) > 1 {
			t.Fatal("the saddle does not look optimal on its own columns")
		}
		definite, _ := s.certify(j, x, a)
		if definite || j.offers > 0 || s.slack.Proved() != factors {
			t.Errorf("by a factorisation %v: definite %v, %d offers", factors, definite, j.offers)
		}
	}
}

func TestARefusalLowersTheAim(t *testing.T) {
	s, j := prepare(t, par.Serial(), randomGraph(200, 6), 16)
	j.gap = 1e-4 * tol // beyond single precision
	expect(t, s.Run(j), engine.Accepted)
	if j.offers < 2 || j.offers > 5 || s.bySweeps() {
		t.Errorf("%d offers, the last by sweeps: %v", j.offers, s.bySweeps())
	}
}

func TestTrianglesGoToTheHeavyBallWithTheSameBitsEachTime(t *testing.T) {
	team := par.New(2, new(atomic.Bool))
	defer team.Close()
	var first []float64
	for range 2 {
		s, j := prepare(t, team, triangles(28), 16)
		sweeps := s.stepper.(*sweeper)
		expect(t, s.Run(j), engine.Accepted)
		if sweeps.momentum == nil || s.all.tasks() < 2 || j.records > 60 {
			t.Errorf("heavy ball %v, %d tasks, %d records", sweeps.momentum != nil, s.all.tasks(), j.records)
		}
		if first != nil && !slices.Equal(first, s.Best().Y) {
			t.Error("two runs differ")
		}
		first = s.Best().Y
	}
}

func TestHandoverLosesABoundedShare(t *testing.T) {
	const n, rows = 800, 2 // a long, thin lattice, along which the sweeps converge slowly
	rng := rand.New(rand.NewPCG(n, 3))
	var c []model.Entry
	for i := range n - rows {
		c = append(c, edge(i, i+1, rng.NormFloat64()), edge(i, i+rows, rng.NormFloat64()))
	}
	run := func(rival float64, want engine.Reason) float64 {
		s, j := prepare(t, par.Serial(), unitDiagonal(n, c), 16)
		s.rivalSeconds = rival
		expect(t, s.Run(j), want)
		return s.elapsed()
	}
	alone := run(math.Inf(1), engine.Accepted)
	run(2*alone, engine.Accepted)
	rival := alone / 3
	if spent := run(rival, engine.TooSlow); spent < trialShare*rival || spent > 1.2*rival {
		t.Errorf("it spent %g s, where the rival needs %g", spent, rival)
	}
}

func TestTheRivalIsPlannedOnlyInALongRun(t *testing.T) {
	for tolerance, want := range map[float64]engine.Reason{1e-3: engine.Accepted, 1e-12: engine.TooSlow} {
		s, j := prepare(t, par.Serial(), triangles(45), 16)
		s.tol, j.gap = tolerance, tolerance
		s.goal.Budget = func() float64 { return 1e-9 } // a rival that wins as soon as it is planned
		expect(t, s.Run(j), want)
	}
}

// No correlation matrix of order 3 has -0.9 everywhere off its diagonal. The violation
// then cannot fall, and a judge that takes no certificate leaves only the stall to end the run.
func TestARunThatCannotConvergeStalls(t *testing.T) {
	p := unitDiagonal(3, []model.Entry{edge(0, 1, 1), edge(1, 2, 1), edge(0, 2, 1)})
	b := &p.Blocks[0]
	for _, e := range b.C {
		e.Constraint = int32(len(p.B))
		b.A, p.B = append(b.A, e), append(p.B, -1.8)
	}
	s, _ := prepare(t, par.Serial(), p, 8)
	expect(t, s.Run(new(refuser)), engine.Stalled)
}

// refuser accepts nothing, and halts a run at the usual iteration limit.
type refuser struct{ records int }

func (r *refuser) Observe(engine.Progress) bool {
	r.records++
	return r.records < 200
}

func (*refuser) Offer(*model.Solution) engine.Verdict { return engine.Verdict{Excess: math.Inf(1)} }

func TestBestIsValidAfterAStop(t *testing.T) {
	var stop atomic.Bool
	s, j := prepare(t, par.New(1, &stop), randomGraph(50, 4), 8)
	stop.Store(true)
	expect(t, s.Run(j), engine.Halted)
	if best := s.Best(); best.X[0].Matrix.Size() != 50 || len(best.Y) != 50 {
		t.Errorf("got %+v", best)
	}
}

// TestDerivatives holds the model of the trust region against differences of the merit,
// on spheres, a frame, a free row and each kind of side constraint.
func TestDerivatives(t *testing.T) {
	const n = 12
	p := randomGraph(n, 6)
	b := &p.Blocks[0]
	b.A[n-1].Value = -1 // with the slack below, X ≥ 1 in the last row
	p.B[n-1] = -1
	b.A = append(b.A, model.Entry{Constraint: n, Row: 0, Col: 1, Value: 1},
		model.Entry{Constraint: n + 1, Row: 2, Col: 3, Value: 1}, model.Entry{Constraint: n + 1, Row: 4, Col: 4, Value: 0.5})
	b.RankOnes = []model.RankOne{
		{Constraint: n + 1, Weight: -0.3, Index: []int32{1, 5, 6}, Value: []float64{1, 2, -1}},
		{Constraint: n + 2, Weight: 1, Index: []int32{3, 7, 8, 9}, Value: []float64{1, 1, 1, 1}},
	}
	p.B = append(p.B, 0.4, 0.2, 0)
	p.Blocks = append(p.Blocks, model.Block{Cone: model.Nonnegative, Size: 1, A: []model.Entry{{Constraint: n - 1, Value: 1}}})
	s, _ := prepare(t, par.Serial(), p, 8)
	r := s.stepper.(*trustRegion)
	x := r.resume(s.start(s.rng))
	r.side.update(&x.side)
	r.evaluate(x)
	c := cgPass{trustRegion: r, x: x}
	copy(r.direction, s.start(s.rng))
	for k := range r.batches {
		r.project(s.team, x, &r.batches[k], r.batches[k].ofRows(r.direction, r.width))
	}
	r.side.differentiate(x, r.direction)
	forBatches(s.team, &r.all, c, cgPass.multiplyByHessian)
	merit := func(length float64) float64 {
		dense.Combine(s.team, r.step, length, r.direction, 0, r.direction)
		forBatches(s.team, &r.all, c, cgPass.takeStep)
		r.evaluate(r.trial)
		return r.trial.merit
	}
	const h = 1e-4
	slope, curvature := (merit(h)-merit(-h))/(2*h), (merit(h)-2*x.merit+merit(-h))/(h*h)
	if want := 2 * dense.Dot(x.gradient, r.direction); math.Abs(slope-want) > 1e-5*math.Abs(want) {
		t.Errorf("the slope is %g, and the gradient gives %g", slope, want)
	}
	if want := 2 * dense.Dot(r.direction, r.product); math.Abs(curvature-want) > 1e-4*math.Abs(want) {
		t.Errorf("the curvature is %g, and the Hessian gives %g", curvature, want)
	}
}

func TestAStopEndsTheEstimateAndTheSetUp(t *testing.T) {
	block := model.Block{Cone: model.PSD, Size: 2, A: []model.Entry{{Value: 1}, {Constraint: 1, Row: 1, Col: 1, Value: 1}}}
	p := &model.Problem{Blocks: []model.Block{block}, B: []float64{1, 1}}
	request := engine.Request{Method: Method, Tol: tol, Fits: func(float64) bool { return true }}
	var stop atomic.Bool
	team := par.New(1, &stop)
	plan, _ := Engine{}.Estimate(engine.NewSubject(team, p), request)
	stop.Store(true)
	if plan.NewSolver(engine.Goal{Tol: tol}) != nil {
		t.Error("a run was set up after the stop")
	}
	if plan, err := (Engine{}).Estimate(engine.NewSubject(team, p), request); plan != nil || err != nil {
		t.Errorf("after the stop the estimate is %v, %v", plan, err)
	}
}

package projection

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/verdict"
)

const tol = 1e-7

// judge accepts what package verdict passes, on the problem as it was built.
type judge struct {
	problem  *model.Problem
	records  int
	limit    int
	accepted *model.Solution
	report   verdict.Report
}

func (j *judge) Observe(engine.Progress) bool {
	j.records++
	return j.records != j.limit
}

func (j *judge) Offer(s *model.Solution) engine.Verdict {
	j.report = verdict.New(j.problem, verdict.Hints{}, tol).Check(par.Serial(), s)
	if j.report.Accepted() {
		j.accepted = s
	}
	return engine.Verdict{Accepted: j.accepted != nil, Excess: j.report.LargestExcess()}
}

func named() engine.Request {
	return engine.Request{Method: Method, Tol: tol, ToBeat: math.Inf(1), Fits: func(float64) bool { return true }}
}

func goal(budget float64) engine.Goal {
	return engine.Goal{Tol: tol, Budget: func() float64 { return budget }, Timings: new(engine.Timings)}
}

func newRun(t *testing.T, team *par.Team, p *model.Problem, r engine.Request, g engine.Goal) *solver {
	t.Helper()
	plan, err := Engine{}.Estimate(engine.NewSubject(team, p), r)
	if plan == nil {
		t.Fatal("no plan:", err)
	}
	return plan.NewSolver(g).(*solver)
}

// solved fails the test unless the run proves the claim.
func solved(t *testing.T, p *model.Problem, claim model.Claim) (*solver, *judge) {
	t.Helper()
	s, j := newRun(t, par.Serial(), p, named(), goal(math.Inf(1))), &judge{problem: p}
	reason := s.Run(j)
	if reason != engine.Accepted || j.accepted.Claim != claim {
		t.Fatalf("reason %d after %d iterations, at %+v; last offer %+v", reason, s.iteration, s.best.progress, j.report)
	}
	return s, j
}

// at is one coefficient of a row or of the cost: the entry (i, j) of a block.
type at struct {
	block, i, j int
	value       float64
}

type builder struct{ model.Problem }

func (b *builder) block(cone model.Cone, size int) int {
	b.Blocks = append(b.Blocks, model.Block{Cone: cone, Size: size})
	return len(b.Blocks) - 1
}

// scalar adds a nonnegative variable with a cost, and returns it times a coefficient.
func (b *builder) scalar(cost, coefficient float64) at {
	k := b.block(model.Nonnegative, 1)
	b.cost(at{k, 0, 0, cost})
	return at{k, 0, 0, coefficient}
}

func (b *builder) cost(a at) {
	c := &b.Blocks[a.block].C
	*c = append(*c, model.Entry{Constraint: model.Objective, Row: int32(a.i), Col: int32(a.j), Value: a.value})
}

func (b *builder) row(value float64, coefficients ...at) {
	for _, a := range coefficients {
		list := &b.Blocks[a.block].A
		*list = append(*list, model.Entry{Constraint: int32(len(b.B)), Row: int32(a.i), Col: int32(a.j), Value: a.value})
	}
	b.B = append(b.B, value)
}

func (b *builder) problem() *model.Problem {
	for k := range b.Blocks {
		b.Blocks[k].C, b.Blocks[k].A = model.Canonical(b.Blocks[k].C), model.Canonical(b.Blocks[k].A)
	}
	return &b.Problem
}

func diagonal(block, n int) (all []at) {
	for i := range n {
		all = append(all, at{block, i, i, 1})
	}
	return all
}

// theta is minus the Lovász number of a graph, with index i measured in unit(i).
func theta(n int, adjacent func(i, j int) bool, unit func(i int) float64) *builder {
	b := new(builder)
	x := b.block(model.PSD, n)
	trace := diagonal(x, n)
	for i := range n {
		trace[i].value = unit(i) * unit(i)
		for j := i; j < n; j++ {
			b.cost(at{x, i, j, -unit(i) * unit(j)})
			if j > i && adjacent(i, j) {
				b.row(0, at{x, i, j, 1})
			}
		}
	}
	b.row(1, trace...)
	return b
}

func one(int) float64 { return 1 }

func randomTheta(n int) *model.Problem {
	rng := rand.New(rand.NewPCG(3, 4))
	return theta(n, func(int, int) bool { return rng.IntN(2) == 0 }, one).problem()
}

func TestThetaOfAnOddCycleInAnyUnits(t *testing.T) {
	const n = 21
	cosine := math.Cos(math.Pi / n)
	for _, unit := range []func(int) float64{one, func(i int) float64 { return math.Pow(10, float64(i%4-2)) }} {
		s, j := solved(t, theta(n, func(i, j int) bool { return j == i+1 || j == i+n-1 }, unit).problem(), model.Point)
		if want := -n * cosine / (1 + cosine); math.Abs(j.report.Primal-want) > 1e-5 || s.iteration > 300 {
			t.Errorf("objective %v after %d iterations, want %v", j.report.Primal, s.iteration, want)
		}
	}
}

// firstOffer notes the iteration of a run's first offer.
type firstOffer struct {
	judge
	run       *solver
	iteration int
}

func (j *firstOffer) Offer(s *model.Solution) engine.Verdict {
	j.iteration = cmp.Or(j.iteration, j.run.iteration)
	return j.judge.Offer(s)
}

func TestARefusalDueToTheShiftCostsFewExtraDigits(t *testing.T) {
	p := randomTheta(100)
	s := newRun(t, par.Serial(), p, named(), goal(math.Inf(1)))
	s.errors.correction = 0.2 // so that the first offer is early
	j := &firstOffer{judge: judge{problem: p}, run: s}
	if s.Run(j) != engine.Accepted || s.iteration == j.iteration || j.report.LargestError() < tol/10 {
		t.Errorf("first offer at iteration %d, last at %d with an error of %g", j.iteration, s.iteration, j.report.LargestError())
	}
}

// withTerms has a matrix whose entries carry random bounds, absolute values and squares. I is feasible.
func withTerms(rng *rand.Rand, n int) *model.Problem {
	b := new(builder)
	x := b.block(model.PSD, n)
	b.row(float64(n), diagonal(x, n)...)
	squares := b.block(model.SecondOrder, 2+n*n)
	b.row(6, at{squares, 0, 0, 3}, at{squares, 1, 1, 3})
	b.cost(at{squares, 0, 0, 1})
	for i := range n {
		for j := i + 1; j < n; j++ {
			b.cost(at{x, i, j, rng.NormFloat64()})
			entry := at{x, i, j, 0.5 + rng.Float64()}
			kinds := rng.IntN(32)
			if kinds&1 != 0 {
				b.row(-0.1*rng.Float64(), entry, b.scalar(0, -2))
			}
			if kinds&2 != 0 {
				b.row(0.3, entry, b.scalar(0.1, 1), b.scalar(0.5, 2))
			}
			if kinds&4 != 0 {
				b.row(rng.NormFloat64()/4, entry, b.scalar(0.3, 1), b.scalar(0.2, -1))
			}
			if u := 2 + i*n + j; kinds&8 != 0 {
				b.row(rng.NormFloat64(), entry, at{squares, u, u, -1.5})
				b.cost(at{squares, u, u, 0.1})
			}
			if kinds == 16+7 {
				b.row(0, entry)
			}
		}
	}
	return b.problem()
}

func TestCostsOfEntriesNeedNoRows(t *testing.T) {
	for seed := range uint64(12) {
		p := withTerms(rand.New(rand.NewPCG(seed, 1)), 4+int(seed))
		s, _ := solved(t, p, model.Point)
		if len(s.rows) != 1 || len(s.squares) != 1 {
			t.Errorf("seed %d: %d rows and %d sums of squares", seed, len(s.rows), len(s.squares))
		}
	}
}

// mixed has every symmetric cone, free variables, a repeated row, a rank-one term and a column in all
// rows. The primal and the dual problem both have an interior point.
func mixed(rng *rand.Rand, m int) *builder {
	b := new(builder)
	for _, cone := range slices.Concat(model.Cones()[:model.Free+1], model.Cones()[:rng.IntN(4)]) {
		b.block(cone, 2+rng.IntN(4))
	}
	b.Blocks[0].Size = 8 + m/5
	inside := func(a at) float64 { // an entry of a point inside each cone
		switch {
		case a.i != a.j:
			return 0
		case b.Blocks[a.block].Cone == model.SecondOrder && a.i == 0:
			return 3
		}
		return 1
	}
	for k, block := range b.Blocks {
		for _, a := range diagonal(k, block.Size) {
			if block.Cone != model.Free {
				a.value = inside(a)
				b.cost(a)
			}
		}
	}
	for p := range m {
		row, y, value := []at{{0, 0, 1, 1}}, rng.NormFloat64(), 0.0
		for range 4 {
			k := rng.IntN(2) * rng.IntN(len(b.Blocks))
			a := at{k, rng.IntN(b.Blocks[k].Size), rng.IntN(b.Blocks[k].Size), rng.NormFloat64()}
			if !b.Blocks[k].Cone.Properties().Matrix {
				a.j = a.i
			}
			row = append(row, a)
		}
		for _, a := range row {
			value += a.value * inside(a)
			a.value *= y
			b.cost(a)
		}
		b.row(value, row...)
		if p == 0 {
			b.row(value, row...)
		}
	}
	b.Blocks[0].RankOnes = []model.RankOne{
		{Constraint: int32(len(b.B)), Weight: 2, Index: []int32{1, 3, 4}, Value: []float64{1, -1, 2}},
	}
	b.row(13, at{0, 3, 3, 1})
	return b
}

func TestEveryCone(t *testing.T) {
	bordered := 0
	for seed := range uint64(10) {
		s, _ := solved(t, mixed(rand.New(rand.NewPCG(seed, 2)), 3+10*int(seed)).problem(), model.Point)
		bordered += len(s.normal.border)
	}
	if bordered == 0 {
		t.Error("the long column never went into the border")
	}
}

func TestCertificates(t *testing.T) {
	for seed := range uint64(12) {
		build := func() *builder { return mixed(rand.New(rand.NewPCG(seed, 3)), 5+3*int(seed%6)) }
		infeasible := build()
		switch entry := (at{0, 2, 5, 1}); seed % 3 {
		case 0: // outside the cone
			infeasible.row(1, at{0, 2, 2, 1}, at{0, 5, 5, 1})
			infeasible.row(1.5, entry, infeasible.scalar(0, -1))
		case 1: // bounds that cross
			infeasible.row(1, entry, infeasible.scalar(0, -1))
			infeasible.row(0.5, entry, infeasible.scalar(0, 1))
		case 2: // rows that disagree
			infeasible.row(1, entry, at{0, 2, 2, 1})
			infeasible.row(2, entry, at{0, 2, 2, 1})
		}
		solved(t, infeasible.problem(), model.PrimalInfeasible)

		unbounded := build()
		k := unbounded.block(model.PSD, 2)
		unbounded.cost(at{k, 0, 1, -1})
		unbounded.row(1, at{k, 0, 0, 1}, at{k, 1, 1, -2}, at{0, 0, 0, 1})
		solved(t, unbounded.problem(), model.DualInfeasible)
	}
}

func TestARunOnTwoThreadsRepeatsExactly(t *testing.T) {
	p := randomTheta(185)
	var first []float64
	for range 2 {
		team := par.New(2, new(atomic.Bool))
		s := newRun(t, team, p, named(), goal(math.Inf(1)))
		reason := s.Run(&judge{problem: p, limit: 3})
		team.Close()
		y := s.Best().Y
		if reason != engine.Halted || first != nil && !slices.Equal(y, first) {
			t.Errorf("reason %d, or another y", reason)
		}
		first = y
	}
}

func TestAStopLeavesABestPoint(t *testing.T) {
	var stop atomic.Bool
	p := randomTheta(20)
	s := newRun(t, par.New(1, &stop), p, named(), goal(math.Inf(1)))
	s.Run(&judge{problem: p, limit: 8})
	before := verdict.New(p, verdict.Hints{}, tol).Check(par.Serial(), s.Best())
	stop.Store(true)
	reason := s.Run(&judge{problem: p})
	after := verdict.New(p, verdict.Hints{}, tol).Check(par.Serial(), s.Best())
	if reason != engine.Halted || math.Abs(after.Primal-before.Primal) > 1e-9 || !(after.LargestError() < 0.1) {
		t.Errorf("reason %d, with %+v for %+v", reason, after, before)
	}
}

// refusing is a judge that accepts nothing.
type refusing struct{ judge }

func (*refusing) Offer(*model.Solution) engine.Verdict { return engine.Verdict{Excess: 1e3} }

func TestARunThatIsAlwaysRefusedEnds(t *testing.T) {
	p := randomTheta(10)
	s := newRun(t, par.Serial(), p, named(), goal(math.Inf(1)))
	if reason := s.Run(&refusing{judge{problem: p}}); reason != engine.Stalled {
		t.Errorf("reason %d after %d iterations", reason, s.iteration)
	}
}

func TestAStuckRunGivesUpSoonerIfItIsWarm(t *testing.T) {
	// X₀₀ = 0 forces X₀₁ = 0, but X₀₁ = 1 can be approached, so there is neither a solution nor a certificate.
	b := new(builder)
	x := b.block(model.PSD, 2)
	b.row(0, at{x, 0, 0, 1})
	b.row(1, at{x, 0, 1, 1})
	p := b.problem()
	iterations := map[bool]int{}
	for _, isWarm := range []bool{false, true} {
		s := newRun(t, par.Serial(), p, named(), goal(math.Inf(1)))
		s.isWarm = isWarm
		if reason := s.Run(&judge{problem: p}); reason != engine.Stalled {
			t.Fatalf("warm %v: reason %d after %d iterations", isWarm, reason, s.iteration)
		}
		iterations[isWarm] = s.iteration
	}
	if 2*iterations[true] > iterations[false] {
		t.Errorf("%d iterations warm, and %d cold", iterations[true], iterations[false])
	}
}

// phases maximises a random Hermitian form subject to a diagonal of very different sizes.
func phases(half int) *model.Problem {
	rng, b := rand.New(rand.NewPCG(5, 6)), new(builder)
	x := b.block(model.PSD, 2*half)
	b.Blocks[x].Hermitian = true
	for i := range half {
		b.row(math.Pow(10, float64(i%3)), at{x, i, i, 1}, at{x, half + i, half + i, 1})
		for j := i + 1; j < half; j++ {
			re, im := rng.NormFloat64(), rng.NormFloat64()
			for _, a := range []at{{x, i, j, re}, {x, half + i, half + j, re}, {x, j, half + i, im}, {x, i, half + j, -im}} {
				b.cost(a)
			}
		}
	}
	return b.problem()
}

func TestAHermitianBlockKeepsItsLayoutInAllUnits(t *testing.T) {
	const half = 20
	for _, logDet := range []float64{0, 0.5} {
		p := phases(half)
		p.Blocks[0].LogDet = logDet
		s, j := solved(t, p, model.Point)
		if s.timings.Factorisations < 2 {
			t.Errorf("log det %v: the units never changed", logDet)
		}
		x := dense.View(make([]float64, 4*half*half), 2*half, 2*half)
		j.accepted.X[0].Matrix.Dense(par.Serial(), x.Data)
		for i := range half {
			for k := range half {
				off := math.Abs(x.At(i, k)-x.At(half+i, half+k)) + math.Abs(x.At(i, half+k)+x.At(half+i, k))
				if !(off < 1e-9) {
					t.Fatalf("log det %v: the copies of entry (%d, %d) differ by %g", logDet, i, k, off)
				}
			}
		}
	}
}

// Units that differ between the two copies of an index would break the layout.
func TestAHermitianRunIgnoresTheStateOfAnUnmarkedOne(t *testing.T) {
	marked, unmarked := phases(6), phases(6)
	unmarked.Blocks[0].Hermitian = false
	for source, want := range map[*model.Problem]bool{marked: true, unmarked: false} {
		earlier, _ := solved(t, source, model.Point)
		s := newRun(t, par.Serial(), marked, named(), goal(math.Inf(1)))
		if got := s.Warm(engine.Start{State: earlier.Leave(false)}); got != want {
			t.Errorf("from a marked run %v: Warm = %v", want, got)
		}
	}
}

func TestARunHandsOverOnlyToAFasterRival(t *testing.T) {
	p := randomTheta(40)
	s, _ := solved(t, p, model.Point)
	needed := s.spent()
	for budget, want := range map[float64]engine.Reason{needed / 5: engine.TooSlow, 4 * needed: engine.Accepted} {
		if got := newRun(t, par.Serial(), p, named(), goal(budget)).Run(&judge{problem: p}); got != want {
			t.Errorf("with %.2g of the time that it needs: reason %d, want %d", budget/needed, got, want)
		}
	}
}

func TestAHopelessEstimateAnalysesNothing(t *testing.T) {
	subject, r := engine.NewSubject(par.Serial(), randomTheta(40)), named()
	r.Method, r.ToBeat = engine.Auto, 1e-4
	plan, err := Engine{}.Estimate(subject, r)
	if plan != nil || err != nil || engine.Analysis(subject, Engine{}, func() *analysis { return new(analysis) }).form != nil {
		t.Errorf("plan %v, error %v, or an analysis", plan, err)
	}
}

func TestShortMemoryCostsOnlyAcceleration(t *testing.T) {
	p, r := randomTheta(25), named()
	c := costOf(p, 1)
	r.Fits = func(bytes float64) bool { return bytes <= c.bytes(1) }
	s := newRun(t, par.Serial(), p, r, goal(math.Inf(1)))
	if reason := s.Run(&judge{problem: p}); reason != engine.Accepted || s.anderson.residuals.Rows > 1 {
		t.Errorf("reason %d with a memory of %d", reason, s.anderson.residuals.Rows)
	}
}

// The objective is a free variable that equals the sum of all entries of X.
func TestAFreeVariableForALongSumCostsFewIterations(t *testing.T) {
	const n = 60
	rng := rand.New(rand.NewPCG(3, 4))
	b := theta(n, func(int, int) bool { return rng.IntN(2) == 0 }, one)
	plain, want := solved(t, (&builder{*b.With(slices.Clone(b.Blocks), b.B)}).problem(), model.Point)
	sum := []at{{b.block(model.Free, 1), 0, 0, 1}}
	for _, e := range b.Blocks[0].C {
		sum = append(sum, at{0, int(e.Row), int(e.Col), -e.Value})
	}
	b.Blocks[0].C, b.Blocks[0].A = nil, slices.Clone(b.Blocks[0].A)
	b.cost(sum[0])
	b.row(0, sum...)
	s, got := solved(t, b.problem(), model.Point)
	if math.Abs(got.report.Primal-want.report.Primal) > 1e-5 || s.iteration > 2*plain.iteration {
		t.Errorf("%v after %d iterations, for %v after %d", got.report.Primal, s.iteration, want.report.Primal, plain.iteration)
	}
}

// The residual g = D(1 - z) has modes so slow that the plain iteration would need some 100,000 steps.
func TestStridesFindTheFixedPointOfALinearMap(t *testing.T) {
	rates := []float64{1, 0.7, 0.3, 1e-2, 1e-3, 1e-4}
	z, g := make([]float64, len(rates)), make([]float64, len(rates))
	a := newAnderson(z, g, usualMemory)
	a.beginStrides()
	for range 400 {
		for k, rate := range rates {
			g[k] = rate * (1 - z[k])
		}
		a.step(par.Serial(), dense.Norm(g))
	}
	if slices.ContainsFunc(z, func(v float64) bool { return !(math.Abs(v-1) < 1e-7) }) {
		t.Errorf("z = %v, want all ones", z)
	}
}

// While the error rests, the falling residual must keep the estimate finite, or the run would plan a rival at once.
func TestARestingErrorIsNotTheEndOfProgress(t *testing.T) {
	s := &solver{splitting: &splitting{state: []float64{1}}, cost: cost{threads: 1}, aim: 1e-7}
	var remaining float64
	for k := range 10 {
		s.work += 1e9
		remaining = s.notePace(0.1, math.Pow(0.5, float64(k)))
	}
	if !(remaining > 0 && remaining < math.Inf(1)) || !math.IsInf(s.pace.Remaining(s.aim), 1) {
		t.Errorf("%g seconds remain, and %g by the error alone", remaining, s.pace.Remaining(s.aim))
	}
}

package gosdp

import (
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/solve"
)

func seeds() uint64 {
	if testing.Short() {
		return 8
	}
	return 40
}

func mustSolve(t *testing.T, p *Problem, options Options) *Result {
	t.Helper()
	r, err := Solve(p, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expectStatus(t *testing.T, generate func(uint64) *Problem, want Status) {
	// The augmented Lagrangian of the low-rank method can stall on general constraints that leave little interior.
	stallsLeft := seeds() / 20
	for seed := range seeds() {
		p := generate(seed)
		for _, method := range allMethods {
			// The first-order methods often find no certificate, and take long over it. They must claim nothing false.
			mayFail := (method == Projection || method == LowRank) && want != Optimal
			if mayFail && seed >= 4 {
				continue
			}
			r, err := Solve(p, Options{Method: method})
			if method == LowRank && errors.As(err, new(*InputError)) {
				continue // it does not take every cone
			}
			if err != nil {
				t.Fatal(err)
			}
			if mayFail && (r.Status == NumericalError || r.Status == IterationLimit) {
				continue
			}
			if method == LowRank && stallsLeft > 0 && (r.Status == NumericalError || r.Status == NearOptimal) {
				stallsLeft--
				continue
			}
			if worst := recheck(t, p, r); r.Status != want || !(worst <= 1.001e-7) {
				t.Errorf("seed %d, %s: %s with error %.1e after %d iterations", seed, method, r.Status, worst, r.Iterations)
			}
			if method != Auto && r.Method != method {
				t.Errorf("seed %d: %s ran in place of %s", seed, r.Method, method)
			}
		}
		if !reflect.DeepEqual(p, generate(seed)) {
			t.Fatalf("seed %d: the problem was changed", seed)
		}
	}
}

func TestTheTestsListEveryMethod(t *testing.T) {
	known := plan.Methods()
	untested := func(m engine.Method) bool { return !slices.Contains(namedMethods, Method(m)) }
	if slices.ContainsFunc(known, untested) {
		t.Errorf("the solver has the methods %v, and the tests %v", known, namedMethods)
	}
}

// The public constants must be literals for gopy, so they repeat those of package solve.
func TestThePublicStatusesAreThoseOfTheSolver(t *testing.T) {
	for public, inner := range map[Status]solve.Status{
		Optimal: solve.Optimal, NearOptimal: solve.NearOptimal, NumericalError: solve.NumericalError,
		PrimalInfeasible: solve.PrimalInfeasible, DualInfeasible: solve.DualInfeasible,
		IterationLimit: solve.IterationLimit, TimeLimit: solve.TimeLimit, Stopped: solve.Stopped,
	} {
		if string(public) != string(inner) {
			t.Errorf("%q is %q in the solver", public, inner)
		}
	}
}

func TestEveryMethodSolvesRandomProblems(t *testing.T) { expectStatus(t, randomProblem, Optimal) }

func TestPrimalInfeasibilityIsProved(t *testing.T) {
	expectStatus(t, func(seed uint64) *Problem { return withoutFeasibleX(randomProblem(seed), seed) }, PrimalInfeasible)
}

func TestDualInfeasibilityIsProved(t *testing.T) {
	expectStatus(t, func(seed uint64) *Problem { return withoutFeasibleY(randomProblem(seed), seed) }, DualInfeasible)
}

func TestConcurrentSolvesGiveTheSameBits(t *testing.T) {
	p := lattice(6, 25)
	for _, method := range allMethods {
		want := mustSolve(t, p, Options{Method: method})
		if worst := recheck(t, p, want); worst > 1e-7 {
			t.Errorf("%s: error %.1e", method, worst)
		}
		var group sync.WaitGroup
		for range 3 {
			group.Add(1)
			go func() {
				defer group.Done()
				if r, err := Solve(p, Options{Method: method}); err != nil || !slices.Equal(r.Y, want.Y) {
					t.Errorf("%s: another y, or error %v", method, err)
				}
			}()
		}
		group.Wait()
	}
}

// allocationsByIteration returns the allocations of the process so far, after each iteration of a solve.
func allocationsByIteration(t *testing.T, method Method) []uint64 {
	counts := make([]uint64, 0, 8)
	var stats runtime.MemStats
	mustSolve(t, lattice(6, 40), Options{Method: method, Threads: 1, MaxIterations: 8, Callback: func(Iteration) bool {
		runtime.ReadMemStats(&stats)
		counts = append(counts, stats.Mallocs)
		return false
	}})
	return counts
}

func TestAnInteriorPointIterationAllocatesNothing(t *testing.T) {
	// On one thread a solve allocates alike each time. The runtime's rare allocations count too, and do not repeat.
	const tries = 4
	for _, method := range interiorMethods {
		for try := 1; ; try++ {
			counts := allocationsByIteration(t, method)
			if counts[2] == counts[len(counts)-1] { // scratch grows to its peak in the first iterations
				break
			}
			if try == tries {
				t.Fatalf("%s: allocations so far, by iteration: %v", method, counts)
			}
		}
	}
}

func TestLimitsReturnTheBestIterate(t *testing.T) {
	p := lattice(5, 12)
	for _, method := range allMethods {
		limit := 5
		if method == LowRank {
			limit = 2 // it needs only five iterations
		}
		var interrupt Interrupt
		for want, options := range map[Status][]Options{
			IterationLimit: {{MaxIterations: limit}},
			Stopped: {
				{Callback: func(i Iteration) bool { return i.Number == limit }},
				{Interrupt: &interrupt, Callback: func(i Iteration) bool {
					if i.Number == limit {
						interrupt.Stop()
					}
					return false
				}},
			},
		} {
			for _, o := range options {
				o.Method = method
				r := mustSolve(t, p, o)
				// An S that is outside its cone is reported by an upper bound. The interior-point methods have no such S.
				worst, reported := recheck(t, p, r), slices.Max(r.Errors)
				agrees := math.Abs(worst-reported) <= 1e-6 || (method == LowRank || method == Projection) && worst <= reported
				if r.Status != want || r.Iterations != limit || worst > 0.2 || !agrees {
					t.Errorf("%s: %s after %d iterations, error %g, reported %g", method, r.Status, r.Iterations, worst, r.Errors)
				}
			}
		}
		if r := mustSolve(t, p, Options{Method: method, Interrupt: &interrupt}); r.Status != Stopped || r.Blocks[0].Matrix.Size() != 60 {
			t.Errorf("%s: %s after an earlier Stop", method, r.Status)
		}
	}
	if r := mustSolve(t, lattice(10, 200), Options{TimeLimit: 1e-6}); r.Status != TimeLimit || len(r.Y) != 2000 {
		t.Errorf("%s for a time limit", r.Status)
	}
}

func TestAMethodThatCannotFitNamesOneThatCan(t *testing.T) {
	p := lattice(4, 2000)
	_, err := Solve(p, Options{Method: Dense, MemoryLimit: 200 << 20})
	var tooLarge *MemoryError
	if !errors.As(err, &tooLarge) || tooLarge.Alternative != Conversion || tooLarge.Needed < 8*8000*8000 {
		t.Fatalf("got %v", err)
	}
	analysis, err := Analyze(p, Options{MemoryLimit: 200 << 20})
	if err != nil || analysis.Method != Conversion || analysis.Predictions[0].Fits || analysis.Blocks[0].LargestClique > 8 {
		t.Fatalf("got %+v, %v", analysis, err)
	}
}

func TestBadInputNamesItsPlace(t *testing.T) {
	for want, spoil := range map[string]func(*Problem, *Options){
		"b[3] is NaN":                         func(p *Problem, _ *Options) { p.B[3] = math.NaN() },
		"block 0: constraint 0: entry (0, 0)": func(p *Problem, _ *Options) { p.Blocks[0].Entries[0].Value = math.Inf(1) },
		"C: entry (0, 9) is outside":          func(p *Problem, _ *Options) { p.Blocks[0].Entries[1].Col = 9 },
		"the problem has 4 constraints":       func(p *Problem, _ *Options) { p.Blocks[0].Entries[0].Constraint = 4 },
		"Free block must have Row equal":      func(p *Problem, _ *Options) { p.Blocks[0].Cone = Free },
		"the size is 0":                       func(p *Problem, _ *Options) { p.Blocks[0].Size = 0 },
		"term 0, of constraint 0: index 1 is ": func(p *Problem, _ *Options) {
			p.Blocks[0].RankOnes = []RankOne{{Index: []int32{2, 1}, Value: []float64{1, 1}}}
		},
		`method is "fast"`: func(_ *Problem, o *Options) { o.Method = "fast" },
		"noise is -0.5":    func(_ *Problem, o *Options) { o.Noise = -0.5 },
		"noise is NaN":     func(_ *Problem, o *Options) { o.Noise = math.NaN() },
		"tol is NaN":       func(_ *Problem, o *Options) { o.Tol = math.NaN() },
	} {
		p, options := lattice(2, 2), Options{}
		spoil(p, &options)
		var bad *InputError
		if _, err := Solve(p, options); !errors.As(err, &bad) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestLongTermsDoNotFillThePattern(t *testing.T) {
	p := balanced(lattice(2, 70))
	p.B[len(p.B)-1] = 400 // so that there is no face to reduce to
	ramp := RankOne{Constraint: int32(len(p.B)), Weight: 1, Index: p.Blocks[0].RankOnes[0].Index}
	for _, i := range ramp.Index {
		ramp.Value = append(ramp.Value, float64(i)/70-0.501)
	}
	for terms := 1; terms <= 2; terms++ {
		if analysis, err := Analyze(p, Options{}); err != nil || analysis.Blocks[0].LargestClique > 30*terms {
			t.Fatalf("%d terms: %+v, %v", terms, analysis, err)
		}
		for _, method := range append([]Method{Auto}, interiorMethods...) { // the others do not depend on the fill
			if method == Conversion && (terms > 1 || testing.Short()) {
				continue // its cliques are too large to be quick
			}
			r := mustSolve(t, p, Options{Method: method})
			if worst := recheck(t, p, r); r.Status != Optimal || worst > 1e-7 {
				t.Errorf("%d terms, %s: %s with error %.1e", terms, method, r.Status, worst)
			}
		}
		p.B, p.Blocks[0].RankOnes = append(p.B, 90), append(p.Blocks[0].RankOnes, ramp)
	}
}

func TestDependentRowsThatAreNoMultiples(t *testing.T) {
	for _, contradiction := range []float64{0, 0.1} {
		p := lattice(3, 12)
		for q := range int32(10) { // X_qq + 2·X_rr
			p.B, p.Blocks[0].Entries = append(p.B, 3), append(p.Blocks[0].Entries,
				Entry{Constraint: 36 + q, Row: q, Col: q, Value: 1}, Entry{Constraint: 36 + q, Row: 3 * (q + 1), Col: 3 * (q + 1), Value: 2})
		}
		want := Optimal
		if p.B[40] += contradiction; contradiction != 0 {
			want = PrimalInfeasible
		}
		for _, method := range allMethods {
			r := mustSolve(t, p, Options{Method: method})
			if worst := recheck(t, p, r); r.Status != want || worst > 1e-7 || slices.Max(r.Y) > 100 {
				t.Errorf("%s: %s with error %.1e and y up to %g", method, r.Status, worst, slices.Max(r.Y))
			}
		}
	}
}

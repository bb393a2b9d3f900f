package prune

import (
	"math"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/rewrite/dualise"
	"gosdp/gosdp/internal/rewrite/position"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

// lowerBound maximises t for which a random quartic less t is a sum of squares on a basis with extra needless powers. Its rows
// are mixed, so that none exposes a face alone.
func lowerBound(seed, extra int) *model.Problem {
	s, n := rewritetest.NewSketch(seed), 3+extra
	gram, bound := s.Block(model.PSD, n), s.Block(model.Free, 1)
	for power := range 2*n - 1 {
		coefficient := rewritetest.Indicator(power < 4)*s.NormFloat64()/2 + rewritetest.Indicator(power == 4)
		row := s.Row(coefficient)
		for i := max(0, power-n+1); 2*i <= power; i++ {
			s.Set(gram, row, i, power-i, 1)
		}
	}
	s.Set(bound, 0, 0, 0, 1)
	s.Set(bound, model.Objective, 0, 0, -1)
	for power := 1; power < 2*n-1; power++ {
		s.AddRow(power, power-1, []float64{0.5, -0.25}[s.IntN(2)])
	}
	return s.Done()
}

// requireDefinite tests by a Cholesky factorisation, which is accurate however far the diagonal entries differ in size.
func requireDefinite(t *testing.T, n int, values []float64, shift float64) {
	t.Helper()
	m := mat.NewSymDense(n, slices.Clone(values))
	for i := range n {
		m.SetSym(i, i, m.At(i, i)+shift)
	}
	if !new(mat.Cholesky).Factorize(m) {
		t.Errorf("the matrix is not definite:\n%.3g", mat.Formatted(m))
	}
}

func TestNeedlessPowersArePrunedOnEitherSideAndTheAnswerIsLifted(t *testing.T) {
	const accuracy = 1e-5 // of the reference method
	team, lifts := par.Serial(), 0
	for seed := range 12 {
		extra, p, side := 1+seed%3, lowerBound(seed, 1+seed%3), Side(seed%2 == 1)
		if side == OfS {
			p = dualise.Apply(team, p).Problem
		}
		if Find(team, p, !side) != nil {
			t.Errorf("seed %d: the side of the moments has a face", seed)
		}
		chains := Find(team, p, side)
		if chains == nil || chains[0].Depth() != extra {
			t.Fatalf("seed %d: no chain of %d faces was found", seed, extra)
		}
		reduced := chains[0].Reduce()
		rewritetest.RequireCanonical(t, reduced.Problem)
		if order := reduced.Problem.Blocks[0].Size; order != 3 {
			t.Fatalf("seed %d: the order on the face is %d", seed, order)
		}
		onFace := rewritetest.Flatten(reduced.Problem).Solve()
		if onFace == nil {
			continue
		}
		lifts++
		lifted, flat := reduced.Lift(team, onFace, accuracy), rewritetest.Flatten(p)
		var x []float64
		for _, block := range lifted.X {
			x = append(x, primal.Values(team, block)...)
		}
		n := p.Blocks[0].Size
		requireDefinite(t, n, x[:n*n], 3*accuracy)
		requireDefinite(t, n, position.Slack(&p.Blocks[0], lifted.Y, 1), 3*accuracy)
		gap, terms := 0.0, 0.0
		add := func(a, b []float64, sign float64) {
			for k := range a {
				gap, terms = gap+sign*a[k]*b[k], terms+math.Abs(a[k]*b[k])
			}
		}
		for row, a := range flat.A {
			gap, terms = -p.B[row], 0
			if add(a, x, 1); math.Abs(gap) > 10*accuracy+1e-13*terms {
				t.Errorf("seed %d: row %d has the residual %g", seed, row, gap)
			}
		}
		gap, terms = 0, 0
		add(flat.Combine(1, make([]float64, len(p.B))), x, 1)
		if add(p.B, lifted.Y, -1); math.Abs(gap) > 10*accuracy+1e-13*terms {
			t.Errorf("seed %d: the gap is %g", seed, gap)
		}
	}
	if lifts < 8 {
		t.Errorf("the reference method solved only %d problems", lifts)
	}
}

func TestAProblemWithAnInteriorHasNoFace(t *testing.T) {
	for seed := range 200 {
		for _, side := range []Side{OfX, OfS} {
			if Find(par.Serial(), rewritetest.Mixed(seed).Done(), side) != nil || Find(par.Serial(), lowerBound(seed, 0), side) != nil {
				t.Errorf("seed %d has a face", seed)
			}
		}
	}
}

func TestAStoppedTeamFindsNoFace(t *testing.T) {
	var stop atomic.Bool
	stop.Store(true)
	team := par.New(1, &stop)
	defer team.Close()
	if Find(team, lowerBound(0, 2), OfX) != nil {
		t.Error("a face was found")
	}
}

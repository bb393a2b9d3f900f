package prune

import (
	"math"
	"math/rand/v2"
	"testing"

	"gosdp/gosdp/internal/host/par"
)

// plantedSystem has a solution that is positive exactly on the signed unknowns that it marks. The others are zero in every
// solution, since a combination of the equations has positive coefficients on those, and none elsewhere.
func plantedSystem(rng *rand.Rand) (s *system, rows [][]float64, positive []bool) {
	n := 4 + rng.IntN(20)
	kinds, planted, forcing := make([]kind, n), make([]float64, n), make([]float64, n)
	positive = make([]bool, n)
	for k := range n {
		switch kinds[k] = signed; {
		case k == 0 || rng.IntN(3) == 0:
			planted[k], positive[k] = 0.5+rng.Float64(), true
		case rng.IntN(2) == 0:
			kinds[k], planted[k] = free, rng.NormFloat64()
		default:
			forcing[k] = 0.5 + rng.Float64()
		}
	}
	for range 1 + rng.IntN(n/2) {
		row, factor := make([]float64, n), rng.NormFloat64()
		for k := 1; k < n; k++ {
			if rng.IntN(2) == 0 {
				row[k] = rng.NormFloat64()
				row[0] -= row[k] * planted[k] / planted[0]
			}
		}
		for k := range row {
			forcing[k] += factor * row[k]
		}
		rows = append(rows, row)
	}
	rows = append(rows, forcing)
	s = newSystem(len(rows), n, 0)
	s.kinds = kinds
	for q, row := range rows {
		for k, value := range row {
			s.add(int32(q), int32(k), value)
		}
	}
	return s, rows, positive
}

func TestASolutionHasTheWidestSupport(t *testing.T) {
	const seeds = 300
	solved := 0
	for seed := range seeds {
		s, rows, positive := plantedSystem(rand.New(rand.NewPCG(uint64(seed), 1)))
		isSigned, work := make([]bool, len(positive)), 1e9
		for k, kind := range s.kinds {
			isSigned[k] = kind == signed
		}
		solution := s.solve(par.Serial(), &work)
		if solution == nil { // rounding may leave it in doubt
			continue
		}
		solved++
		for k, value := range solution {
			if isSigned[k] && (value < 0 || value > 0 != positive[k]) {
				t.Errorf("seed %d: unknown %d is %g", seed, k, value)
			}
		}
		for q, row := range rows {
			sum, terms := 0.0, 0.0
			for k, value := range row {
				sum, terms = sum+value*solution[k], terms+math.Abs(value*solution[k])
			}
			if math.Abs(sum) > 1e-11*terms {
				t.Errorf("seed %d: equation %d has the residual %g", seed, q, sum)
			}
		}
	}
	if solved < 0.95*seeds {
		t.Errorf("only %d of %d were solved", solved, seeds)
	}
}

func TestEquationsThatNearlyCancelExposeNothing(t *testing.T) {
	for angle, exposes := range map[float64]bool{0: true, 1e-10: false} {
		s, work := newSystem(2, 2, 0), 1e9
		s.kinds[0], s.kinds[1] = signed, signed
		for q := range int32(2) {
			s.add(q, 0, 0.3)
			s.add(q, 1, -0.7*(1+float64(q)*angle))
		}
		if found := s.solve(par.Serial(), &work) != nil; found != exposes {
			t.Errorf("at the angle %g, found is %v", angle, found)
		}
	}
}

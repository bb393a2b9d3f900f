package slack

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// laplacian is that of a random weighted graph with so many components, which is also its nullity.
func laplacian(rng *rand.Rand, n, components int) (*Matrix, *mat.SymDense) {
	b, full := &model.Block{Cone: model.PSD, Size: n}, mat.NewSymDense(n, nil)
	for k := range 2 * (n - components) {
		j := components + k/2
		i, weight := j-components*(1+rng.IntN(j/components)), 0.1+rng.Float64()
		for _, e := range []model.Entry{{Row: int32(i), Col: int32(i), Value: weight},
			{Row: int32(j), Col: int32(j), Value: weight}, {Row: int32(i), Col: int32(j), Value: -weight}} {
			e.Constraint = model.Objective
			b.C = append(b.C, e)
			full.SetSym(int(e.Row), int(e.Col), full.At(int(e.Row), int(e.Col))+e.Value)
		}
	}
	b.C = model.Canonical(b.C)
	s := New(par.Serial(), b, nil)
	s.Set(1, nil)
	return s, full
}

func TestASingularSystemIsSolvedIfItIsConsistent(t *testing.T) {
	const columns = 8
	for seed := range 12 {
		rng := rand.New(rand.NewPCG(uint64(seed), 2))
		n, components := 20+rng.IntN(200), 1+seed%4
		s, full := laplacian(rng, n, components)
		if dependent, ok := s.FactorSemidefinite(par.Serial()); !ok || len(dependent) != components {
			t.Fatalf("seed %d: %d dependent rows for %d components", seed, len(dependent), components)
		}
		x := mat.NewDense(n, columns, nil)
		x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
		var right, left mat.Dense
		right.Mul(full, x)
		block := dense.View(make([]float64, n*columns), n, columns)
		for i, position := range s.Position() {
			copy(block.Row(int(position)), right.RawRowView(i))
		}
		s.Solve(par.Serial(), block)
		for i, position := range s.Position() {
			x.SetRow(i, block.Row(int(position)))
		}
		if left.Mul(full, x); !mat.EqualApprox(&left, &right, 1e-10) {
			t.Errorf("seed %d: the solution has a residual", seed)
		}
	}
}

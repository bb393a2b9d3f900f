package verdict

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/model/psd"
)

// The data are small integers, so every sum is exact. The rows begin and end within tasks, and one spans several.
func TestLongRowsAreSummedExactlyOnAnyTeam(t *testing.T) {
	const n, rank = 400, 3
	rng, v := rand.New(rand.NewPCG(1, 2)), dense.NewMat(n, rank)
	for k := range v.Data {
		v.Data[k] = float64(rng.IntN(9) - 4)
	}
	var entries []model.Entry
	densities := []float64{0.3, 0.001, 1, 0, 0.02, 0.5}
	want := make(rowSums, len(densities))
	for row, density := range densities {
		for i := range n {
			for j := i; j < n; j++ {
				if rng.Float64() < density {
					e := model.Entry{Constraint: int32(row - 1), Row: int32(i), Col: int32(j), Value: float64(1 + rng.IntN(5))}
					entries = append(entries, e)
					want[row].sum += e.Multiplicity() * e.Value * dense.Dot(v.Row(i), v.Row(j))
					want[row].terms += e.Multiplicity() * e.Value
				}
			}
		}
	}
	x := model.Primal{Matrix: psd.FromFactor(v, nil)}
	for threads := 1; threads <= 3; threads++ {
		team, sums := par.New(threads, new(atomic.Bool)), make(rowSums, len(want))
		sums.add(team, entries, x, primal.Reader(team, x), slices.Repeat([]float64{1}, n))
		team.Close()
		if !slices.Equal(sums, want) {
			t.Errorf("%d threads give %v, want %v", threads, sums, want)
		}
	}
}

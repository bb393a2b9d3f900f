package dense

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gosdp/gosdp/internal/host/par"
)

func TestASampledProductHasTheEntriesOfTheWholeOne(t *testing.T) {
	everyVariant(t, func(t *testing.T, _ *par.Team, rng *rand.Rand) {
		for depth := ColumnGroup; depth <= SampledDepth; depth += ColumnGroup {
			n := 1 + rng.IntN(20)
			factors := View(make([]float64, 2*depth*n), n, 2*depth)
			columns, scales := random(rng, 2*depth, n), randomVector(rng, 2*depth)
			for first := 0; first < 2*depth; first += ColumnGroup {
				var vectors [ColumnGroup][]float64
				for k := range vectors {
					vectors[k] = columns.Row(first + k)
				}
				SetColumns(factors, first, &vectors, (*[ColumnGroup]float64)(scales[first:]))
			}
			var s Segments
			for range 9 { // each is followed by two entries that no segment covers
				count := 2 + 2*rng.Int32N(4)
				s.Row, s.Start, s.Count = append(s.Row, rng.Int32N(int32(n))), append(s.Start, int32(len(s.Col))), append(s.Count, count)
				for range count + 2 {
					s.Col = append(s.Col, rng.Int32N(int32(n)))
				}
			}
			got := randomVector(rng, len(s.Col))
			want := slices.Clone(got)
			for segment, i := range s.Row {
				for k := s.Start[segment]; k < s.Start[segment]+s.Count[segment]; k++ {
					for l := range 2 * depth {
						partner := (l + depth) % (2 * depth)
						want[k] += scales[l] * columns.At(l, int(i)) * scales[partner] * columns.At(partner, int(s.Col[k]))
					}
				}
			}
			AddSampledProduct(got, s, factors)
			mustMatch(t, "the sampled product", got, want)
		}
	})
}

package cone

import (
	"math"
	"math/rand/v2"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

func TestThinAndWideTermsAgreeWithTheirDefinition(t *testing.T) {
	const n, count = 90, 12
	random := rand.New(rand.NewPCG(1, 2))
	matrix := func(rows int) dense.Mat { return dense.View(make([]float64, rows*n), rows, n) }
	vectors, weights := matrix(count), make([]float64, count)
	for k := range count {
		weights[k] = random.NormFloat64()
		for _, i := range random.Perm(n)[:1+random.IntN([]int{15, n}[k%2])] {
			vectors.Row(k)[i] = random.NormFloat64()
		}
	}
	terms := newLongTerms(vectors)
	if len(terms.thin) == 0 || len(terms.wideTerms) == 0 {
		t.Fatalf("%d thin and %d wide terms", len(terms.thin), len(terms.wideTerms))
	}
	sum, samples := matrix(n), make([]float64, count)
	terms.addTo(par.Serial(), sum, weights)
	dense.Mirror(par.Serial(), sum)
	terms.sample(par.Serial(), samples, sum)
	// If M = Σ w_l v_l v_l', then v_k'M v_k = Σ w_l (v_k'v_l)².
	for k, got := range samples {
		want := 0.0
		for l, weight := range weights {
			want += weight * math.Pow(dense.Dot(vectors.Row(k), vectors.Row(l)), 2)
		}
		if math.Abs(got-want) > 1e-9 {
			t.Errorf("term %d: %g, want %g", k, got, want)
		}
	}
}

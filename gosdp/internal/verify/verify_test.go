package verify

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/psd"
)

func TestViolationBracketsTheLeastEigenvalue(t *testing.T) {
	const n = 90
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 1))
		b, full, y := &model.Block{Cone: model.PSD, Size: n}, mat.NewSymDense(n, nil), []float64{-1, rng.NormFloat64()}
		for i := range int32(n) {
			b.C = append(b.C, model.Entry{Constraint: model.Objective, Row: i, Col: i, Value: 6 * rng.Float64() * float64(seed%3)},
				model.Entry{Constraint: model.Objective, Row: i, Col: (i + 1 + rng.Int32N(5)) % n, Value: rng.NormFloat64() / 10})
		}
		b.C = model.Canonical(b.C)
		for _, e := range b.C {
			full.SetSym(int(e.Row), int(e.Col), e.Value)
		}
		for p := range int32(seed % 4 / 2 * 2) { // long terms of either sign
			term := model.RankOne{Constraint: p, Weight: 0.1}
			for i := range int32(n) {
				term.Index, term.Value = append(term.Index, i), append(term.Value, rng.NormFloat64())
			}
			b.RankOnes = append(b.RankOnes, term)
			full.SymRankOne(full, -y[p]*term.Weight, mat.NewVecDense(n, term.Value))
		}
		var eigen mat.EigenSym
		eigen.Factorize(full, false)
		slack := NewSlack(par.Serial(), b, nil)
		slack.Set(1, y)
		if got, want := slack.Violation(par.Serial(), 1e-12), max(-eigen.Values(nil)[0], 0); got < want || got > math.Sqrt(10)*want {
			t.Errorf("seed %d: %g for %g", seed, got, want)
		}
	}
}

func TestEachErrorIsSeen(t *testing.T) {
	// min X00 + 2·X11 + u with tr X = 1 and u = 0 has the optimum X = e₀e₀', y = (1, 1).
	p := &model.Problem{B: []float64{1, 0}, Blocks: []model.Block{
		{
			Cone: model.PSD, Size: 2, C: []model.Entry{{Constraint: -1, Value: 1}, {Constraint: -1, Row: 1, Col: 1, Value: 2}},
			A: []model.Entry{{Value: 1}, {Row: 1, Col: 1, Value: 1}},
		},
		{Cone: model.Free, Size: 1, C: []model.Entry{{Constraint: -1, Value: 1}}, A: []model.Entry{{Constraint: 1, Value: 1}}},
	}}
	for name, c := range map[string]struct {
		x, y  []float64
		wrong [6]bool
	}{
		"optimum":      {[]float64{1, 0, 0, 0}, []float64{1, 1}, [6]bool{}},
		"residual":     {[]float64{2, 0, 0, 0}, []float64{1, 1}, [6]bool{0: true, 4: true}},
		"X indefinite": {[]float64{1, 0.1, 0.1, 0}, []float64{1, 1}, [6]bool{1: true}},
		"free slack":   {[]float64{1, 0, 0, 0}, []float64{1, 2}, [6]bool{2: true}},
		"S indefinite": {[]float64{1, 0, 0, 0}, []float64{1.5, 1}, [6]bool{3: true, 4: true, 5: true}},
		"gap":          {[]float64{0, 0, 0, 1}, []float64{1, 1}, [6]bool{4: true, 5: true}},
	} {
		s := &model.Solution{X: []model.Primal{{Matrix: psd.FromDense(2, c.x)}, {Vector: []float64{0}}}, Y: c.y}
		for k, e := range New(p, Hints{}).Check(par.Serial(), s, math.Inf(1)).Errors {
			if e > 1e-3 != c.wrong[k] || e > 1e-11 != c.wrong[k] {
				t.Errorf("%s: error %d is %g", name, k+1, e)
			}
		}
	}
	for _, s := range []*model.Solution{
		{Claim: model.PrimalInfeasible, Y: []float64{1, 0}},
		{Claim: model.PrimalInfeasible, Y: []float64{-1, 0}},
		{Claim: model.DualInfeasible, X: []model.Primal{{Matrix: psd.Zero(2)}, {Vector: []float64{-1}}}},
	} {
		if worst := New(p, Hints{}).Check(par.Serial(), s, math.Inf(1)).Worst(); worst < 0.5 {
			t.Errorf("a false certificate has error %g", worst)
		}
	}
}

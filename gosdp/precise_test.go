package gosdp_test

import (
	"errors"
	"math/big"
	"testing"

	"gosdp/gosdp"
)

// golden has the optimum (1 + √5)/2, which is the largest eigenvalue of [[1, 1], [1, 0]].
func golden() *gosdp.Problem {
	entries := []gosdp.Entry{
		{Constraint: gosdp.Objective, Value: 1}, {Constraint: gosdp.Objective, Col: 1, Value: 1},
		{Value: 1}, {Row: 1, Col: 1, Value: 1},
	}
	return &gosdp.Problem{Blocks: []gosdp.Block{{Cone: gosdp.PSD, Size: 2, Entries: entries}}, B: []float64{1}, Maximize: true}
}

func TestPreciseHoldsTheDigits(t *testing.T) {
	r, err := gosdp.Solve(golden(), gosdp.Options{Tol: 1e-40})
	if err != nil || r.Status != gosdp.Optimal {
		t.Fatal(r, err)
	}
	for name, got := range map[string]gosdp.Extended{
		"C•X": r.Precise.PrimalObjective, "b'y": r.Precise.DualObjective, "y": r.Precise.Y[0], "S₁₁": r.Precise.Blocks[0].S[3],
	} {
		v := got.Big()
		residual := new(big.Float).Mul(v, v)
		residual.Sub(residual, v).Sub(residual, big.NewFloat(1))
		if got[0] < 1 || residual.Abs(residual).Cmp(big.NewFloat(1e-38)) > 0 {
			t.Errorf("%s is %.50g", name, v)
		}
	}
	if r, _ := gosdp.Solve(golden(), gosdp.Options{}); r.Precise != nil {
		t.Error("an ordinary solve has a precise point")
	}
}

func TestHigherPrecisionThatDoesNotFitIsRefused(t *testing.T) {
	p := golden()
	p.Blocks[0].Size = 3000
	var tooLarge *gosdp.MemoryError
	if _, err := gosdp.Solve(p, gosdp.Options{Tol: 1e-25, MemoryLimit: 1e9}); !errors.As(err, &tooLarge) {
		t.Errorf("the error is %v", err)
	}
}

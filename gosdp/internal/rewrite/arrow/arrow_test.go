package arrow

import (
	"math"
	"testing"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

// normBound is the least t with ‖F_0 + Σ y_p F_p‖ ≤ t, for matrices with the given entries. The indices are shuffled and rescaled.
func normBound(s *rewritetest.Sketch, rows, cols, matrices int, entry func(matrix, i, j int) float64) *model.Problem {
	block, t := s.Block(model.PSD, rows+cols), s.Row(-1)
	index, scale := s.Perm(rows+cols), make([]float64, rows+cols)
	for i := range scale {
		scale[i] = math.Ldexp(1, s.IntN(2))
		s.Set(block, t, index[i], index[i], -scale[i]*scale[i])
	}
	for k := range matrices {
		constraint := model.Objective
		if k > 0 {
			constraint = s.Row(0)
		}
		for i := range rows {
			for j := range cols {
				s.Set(block, constraint, index[i], index[rows+j], entry(k, i, j)*scale[i]*scale[rows+j]/8)
			}
		}
	}
	return s.Done()
}

func TestTheAnswerHoldsInTheOriginalBlock(t *testing.T) {
	for seed := range 6 {
		s, cols, matrices := rewritetest.NewSketch(seed), 1+seed%3, 2+seed%2
		p := normBound(s, 64, cols, matrices, func(int, int, int) float64 { return s.NormFloat64() })
		step := Compress(par.Serial(), p)
		if step == nil || step.Problem.Blocks[0].Size != cols*(1+matrices) {
			t.Fatalf("seed %d: got %+v", seed, step)
		}
		rewritetest.RequireCanonical(t, step.Problem)
		if rewritetest.SolveAndUndo(t, p, rewrite.Chain{step}) == nil {
			t.Errorf("seed %d: no answer", seed)
		}
	}
}

// hankel has the same columns in several matrices, apart from a disturbance.
func hankel(disturbance float64) *model.Problem {
	s := rewritetest.NewSketch(1)
	return normBound(s, 70, 3, 3, func(k, i, j int) float64 {
		return math.Sin(float64(i*i+1)*float64(k+j+1)) + disturbance*s.NormFloat64()
	})
}

func TestRepeatedColumnsCountOnce(t *testing.T) {
	p := hankel(0)
	step := Compress(par.Serial(), p)
	if step == nil || step.Problem.Blocks[0].Size != 3+5 {
		t.Fatalf("got %+v", step)
	}
	if rewritetest.SolveAndUndo(t, p, rewrite.Chain{step}) == nil {
		t.Error("no answer")
	}
}

func TestSmallDifferencesAreNeverLost(t *testing.T) {
	for disturbance := 1e-12; disturbance < 1; disturbance *= 10 {
		step := Compress(par.Serial(), hankel(disturbance))
		if step != nil && step.Problem.Blocks[0].Size != 3+9 {
			t.Errorf("at %g the block has order %d", disturbance, step.Problem.Blocks[0].Size)
		}
	}
}

func TestALeafWithItsOwnDiagonalIsKept(t *testing.T) {
	s := rewritetest.NewSketch(2)
	normBound(s, 80, 1, 2, func(int, int, int) float64 { return s.NormFloat64() })
	for i := range 3 {
		s.Set(0, model.Objective, i, i, 0.1*float64(i+1))
	}
	p := s.Done()
	step := Compress(par.Serial(), p)
	if step == nil || step.Problem.Blocks[0].Size < 3+2 {
		t.Fatalf("got %+v", step)
	}
	if rewritetest.SolveAndUndo(t, p, rewrite.Chain{step}) == nil {
		t.Error("no answer")
	}
}

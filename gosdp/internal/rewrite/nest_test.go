package rewrite

import (
	"testing"

	"gosdp/gosdp/internal/model"
)

// longConeSketch has a row for each entry of the tail of a long cone. Its optimum is the norm of b.
func longConeSketch(length int) *sketch {
	s := newSketch(0)
	s.block(model.SecondOrder, length)
	s.set(0, model.Objective, 0, 0, 1)
	for j := 1; j < length; j++ {
		s.set(0, s.row(s.nonzero()/20), j, j, 1)
	}
	return s
}

func TestNestThenUndoMeetsTheOriginalConditions(t *testing.T) {
	const length = nestWidth*nestWidth + 7 // three levels
	for claim, change := range map[model.Claim]func(*sketch){
		model.Point:            func(s *sketch) { s.scatter(0, model.Objective, 5) },
		model.PrimalInfeasible: func(s *sketch) { s.set(0, s.row(-1), 0, 0, 1) },
		model.DualInfeasible:   func(s *sketch) { s.set(0, model.Objective, 0, 0, -2) },
	} {
		s := longConeSketch(length)
		change(s)
		step := nestCones(s.done(), []bool{true})
		for _, b := range step.Problem.Blocks {
			if b.Size > 1+nestWidth {
				t.Fatalf("a cone of length %d is left", b.Size)
			}
		}
		if answer := undoReference(t, s.done(), Chain{step}); answer == nil || answer.Claim != claim {
			t.Errorf("claim %d was not reached", claim)
		}
	}
}

func TestAConeWhoseRowsShareAMatrixIsNotNested(t *testing.T) {
	s := longConeSketch(2 * leastNestedRows)
	if nestLongCones(s.done()) == nil {
		t.Error("on its own it was not nested")
	}
	matrix := s.block(model.PSD, 50)
	for row := range s.B {
		s.scatter(matrix, row, 1)
	}
	if nestLongCones(s.done()) != nil {
		t.Error("it was nested")
	}
}

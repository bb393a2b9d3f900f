package rewrite

import (
	"testing"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

func TestSplitThenUndoMeetsTheOriginalConditions(t *testing.T) {
	const n = 20
	for name, v := range variableForms {
		t.Run(name, func(t *testing.T) {
			build := func(seed int) *model.Problem {
				s := modelSketch(seed, n, v.form, v.copies)
				for k := range v.copies { // a constant where S is going to be completed
					s.set(0, model.Objective, k*n+3, k*n+9, 0.5)
				}
				return s.done()
			}
			forSeeds(t, 4, build, func(t *testing.T, p *model.Problem) *model.Solution {
				step := SplitMatrixVariables(par.Serial(), p)
				if step == nil || 2*len(step.Problem.B) > len(p.B) {
					t.Fatal("most of the rows are left")
				}
				return undoReference(t, p, Chain{step})
			})
		})
	}
}

func TestAVariableWhoseEntriesAllMatterIsNotSplit(t *testing.T) {
	s, _ := cutSketch(0, 14, 14, symmetricVariable)
	for p := range s.B {
		s.B[p] = s.nonzero()
	}
	if SplitMatrixVariables(par.Serial(), s.done()) != nil {
		t.Error("it was split")
	}
}

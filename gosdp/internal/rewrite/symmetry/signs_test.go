package symmetry

import (
	"slices"
	"testing"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/hermitian"
	"gosdp/gosdp/internal/rewrite/rewritetest"
)

// mirrored is unchanged if the odd indices of its first matrix change their sign. It also returns the number of
// constraints that then change theirs. They come last, and each has a free variable or a pair of nonnegative ones.
func mirrored(seed int) (_ *rewritetest.Sketch, odd int) {
	const n = 7
	s := rewritetest.NewSketch(seed)
	matrix := s.Block(model.PSD, n)
	fill := func(constraint, parity, count int) {
		for range count {
			i, j := s.IntN(n-1), s.IntN(n-1) // the last index is left for a ray
			if (i+j)%2 == parity {
				s.Set(matrix, constraint, i, j, s.Nonzero())
			}
		}
	}
	cone := s.Block(model.SecondOrder, 3)
	for range 4 {
		row := s.Row(0)
		fill(row, 0, 20)
		s.Scatter(cone, row, 1)
	}
	term := model.RankOne{Constraint: int32(s.Row(0)), Weight: 1, Index: []int32{1, 3, 5}, Value: []float64{1, s.Nonzero(), 1}}
	s.Blocks[matrix].RankOnes = []model.RankOne{term}
	s.Plant()
	switch seed % 3 {
	case 1:
		s.B[term.Constraint] *= s.NormFloat64()
	case 2:
		s.Set(matrix, model.Objective, 6, 6, -3-s.Float64())
	}
	for odd = 0; odd < 3; odd++ {
		row := s.Row(0)
		s.Set(matrix, row, 2*odd, 2*odd+1, s.Nonzero())
		fill(row, 1, 4)
		slack := s.Block([]model.Cone{model.Free, model.Nonnegative, model.PSD}[odd], min(odd+1, 2))
		for i := range s.Blocks[slack].Size {
			s.Set(slack, row, i, i, float64(1-2*i))
			s.Set(slack, model.Objective, i, i, float64(odd))
		}
	}
	return s, odd
}

func TestSignsDropTheOddConstraintsAndKeepTheAnswer(t *testing.T) {
	build := func(seed int) *model.Problem { s, _ := mirrored(seed); return s.Done() }
	rewritetest.ForSeeds(t, 45, build, func(t *testing.T, p *model.Problem) *model.Solution {
		_, odd := mirrored(0)
		chain := reduceBySigns(par.Serial(), p)
		if chain == nil {
			t.Fatal("no symmetry was found")
		}
		reduced := chain[len(chain)-1].Problem
		if len(reduced.B) > len(p.B)-odd || slices.Max(orders(reduced)) > 4 {
			t.Fatalf("%d constraints are left, on blocks of the sizes %v", len(reduced.B), orders(reduced))
		}
		return rewritetest.SolveAndUndo(t, p, chain)
	})
}

func TestAnyDatumThatBreaksTheSymmetryOfSignIsNoticed(t *testing.T) {
	for name, change := range map[string]func(s *rewritetest.Sketch){
		"a right-hand side":          func(s *rewritetest.Sketch) { s.B[len(s.B)-1] = 1e-300 },
		"a cost between the groups":  func(s *rewritetest.Sketch) { s.Set(0, model.Objective, 0, 1, 1) },
		"the cost of a free scalar":  func(s *rewritetest.Sketch) { s.Set(2, model.Objective, 0, 0, 1) },
		"a negative cost":            func(s *rewritetest.Sketch) { s.Set(3, model.Objective, 0, 0, -1.5) },
		"a negative diagonal":        func(s *rewritetest.Sketch) { s.Set(4, model.Objective, 0, 0, -2.5) },
		"an entry in the other cone": func(s *rewritetest.Sketch) { s.Set(1, len(s.B)-1, 0, 0, 1) },
	} {
		t.Run(name, func(t *testing.T) {
			s, _ := mirrored(0)
			for i := range 5 { // so that each parity is one group
				s.Set(0, model.Objective, i, i+2, 0.01)
			}
			change(s)
			if reduceBySigns(par.Serial(), s.Done()) != nil {
				t.Error("constraints were dropped")
			}
		})
	}
}

func TestSignsSplitAHermitianBlockIntoHermitianOnes(t *testing.T) {
	const n = 5
	s := rewritetest.NewSketch(1)
	var packed []model.Entry
	add := func(row int, i, j int32) {
		packed = append(packed, model.Entry{Constraint: int32(row), Row: i, Col: j, Value: s.Nonzero()})
	}
	for i := range int32(n - 2) {
		even, odd := s.Row(0), s.Row(0)
		add(even, i, i)
		add(even, i, i+2)
		add(even, i+2, i)
		add(odd, i+1, i)
	}
	b := model.Block{Cone: model.PSD, Size: 2 * n, Hermitian: true}
	b.A, _ = hermitian.Embed(n, packed, nil)
	b.C = slices.DeleteFunc(slices.Clone(b.A), func(e model.Entry) bool { return e.Constraint%2 == 1 })
	for k := range b.C {
		b.C[k].Constraint, b.C[k].Value = model.Objective, b.C[k].Value/10
	}
	s.Blocks = append(s.Blocks, b)
	for i := range 2 * n {
		s.Set(0, model.Objective, i, i, 1)
	}
	s.B[0], s.B[2], s.B[4] = 1, -2, 0.5
	p := s.Done()
	chain := reduceBySigns(par.Serial(), p)
	if len(chain) != 2 || !slices.Equal(orders(chain[1].Problem), []int{4, 6}) || !chain[1].Problem.Blocks[0].Hermitian {
		t.Fatalf("the steps are %v", chain)
	}
	if rewritetest.SolveAndUndo(t, p, chain) == nil {
		t.Error("the reduced problem was not solved")
	}
}

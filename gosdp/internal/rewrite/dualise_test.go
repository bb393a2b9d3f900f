package rewrite

import (
	"math"
	"slices"
	"testing"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/psd"
)

// The ways in which a modelling language states a matrix variable: for each
// position it adds the y that hold it, and returns them.
type variableForm func(s *sketch, block, i, j int) []int

func symmetricVariable(s *sketch, block, i, j int) []int {
	y := s.row(0)
	s.set(block, y, i, j, -1)
	return []int{y}
}

func generalVariable(s *sketch, block, i, j int) []int {
	if i == j {
		return symmetricVariable(s, block, i, j)
	}
	upper, lower := s.row(0), s.row(0)
	s.set(block, upper, i, j, -0.5)
	s.set(block, lower, i, j, -0.5)
	return []int{upper, lower}
}

func hermitianVariable(s *sketch, block, i, j int) []int {
	n, re := s.Blocks[block].Size/2, s.row(0)
	s.set(block, re, i, j, -1)
	s.set(block, re, n+i, n+j, -1)
	if i == j {
		return []int{re}
	}
	im := s.row(0)
	s.set(block, im, i, n+j, 1)
	s.set(block, im, j, n+i, -1)
	return []int{re, im}
}

// cutSketch is max-cut on a path as a modelling language states it. It also returns the y of each position.
func cutSketch(seed, n, order int, form variableForm) (*sketch, func(i, j int) []int) {
	s := newSketch(seed)
	matrix, equalities := s.block(model.PSD, order), s.block(model.Free, n)
	var ys [][]int
	for i := range n {
		for j := i; j < n; j++ {
			y := form(s, matrix, i, j)
			ys = append(ys, y)
			if j == i {
				s.set(equalities, y[0], i, i, 1)
				s.set(equalities, model.Objective, i, i, 1)
			} else if j == i+1 {
				s.B[y[len(y)-1]] = s.nonzero()
				s.B[y[0]] = s.B[y[len(y)-1]]
			}
		}
	}
	return s, func(i, j int) []int { return ys[i*(2*n-i-1)/2+j] }
}

func dualiseAndCheck(t *testing.T, p *model.Problem) *model.Solution {
	step := Dualise(par.Serial(), p)
	if counted := DualisedRows(p); counted != len(step.Problem.B) {
		t.Errorf("counted %d rows and built %d", counted, len(step.Problem.B))
	}
	return undoReference(t, p, Chain{step})
}

func TestDualiseThenUndoMeetsTheOriginalConditions(t *testing.T) {
	forSeeds(t, 150, func(seed int) *model.Problem { return mixedSketch(seed).disturb().done() }, dualiseAndCheck)
}

var variableForms = map[string]struct {
	form   variableForm
	copies int
}{"symmetric": {symmetricVariable, 1}, "general": {generalVariable, 1}, "hermitian": {hermitianVariable, 2}}

// modelSketch is a matrix variable with a constant term and inequalities on
// entries. Some are infeasible and some unbounded.
func modelSketch(seed, n int, form variableForm, copies int) *sketch {
	s, y := cutSketch(seed, n, copies*n, form)
	for k := range copies {
		s.set(0, model.Objective, k*n, k*n+1, 0.25)
	}
	bounds := s.block(model.Nonnegative, 2)
	for k := range 2 {
		for _, p := range y(k, n-1) {
			s.set(bounds, p, k, k, 1)
		}
		s.set(bounds, model.Objective, k, k, s.NormFloat64()/4)
	}
	switch seed % 4 {
	case 0:
		for i := range n {
			s.set(1, model.Objective, i, i, -4)
		}
	case 1:
		s.Blocks[1].A, s.Blocks[1].C = nil, nil
		for i := range n {
			s.B[y(i, i)[0]] = 4
		}
	}
	return s
}

func TestDualiseMatrixVariables(t *testing.T) {
	for name, v := range variableForms {
		t.Run(name, func(t *testing.T) {
			forSeeds(t, 16, func(seed int) *model.Problem { return modelSketch(seed, 3, v.form, v.copies).done() }, dualiseAndCheck)
		})
	}
}

func TestMaxCutComesOutAsTheNativeProblem(t *testing.T) {
	const n = 6
	for name, v := range variableForms {
		t.Run(name, func(t *testing.T) {
			s, y := cutSketch(0, n, v.copies*n, v.form)
			p := s.done()
			step := Dualise(par.Serial(), p)
			after, _ := Presolve(par.Serial(), step.Problem)
			q := presolved(t, step.Problem)
			if b := q.Blocks[0]; len(q.Blocks) != 1 || len(q.B) != n || len(b.A) != v.copies*n || len(b.C) != v.copies*v.copies*(n-1) {
				t.Errorf("%d blocks, %d rows, %d and %d entries", len(q.Blocks), len(q.B), len(b.C), len(b.A))
			}
			answer := undoReference(t, p, append(Chain{step}, after...))
			if pair := y(1, 4); name == "general" && answer.Y[pair[0]] != answer.Y[pair[1]] {
				t.Error("the variable is not symmetric")
			}
		})
	}
}

func TestAnInequalityInPrimalFormBecomesAnInequalityAgain(t *testing.T) {
	const n, unknowns = 4, 2
	s := newSketch(3)
	slackMatrix, free := s.block(model.PSD, n), s.block(model.Free, unknowns)
	for i := range n {
		for j := i; j < n; j++ {
			row := s.row(0)
			s.set(slackMatrix, row, i, j, 1)
			s.scatter(free, row, 2)
		}
	}
	s.plant()
	if q := Dualise(par.Serial(), s.done()).Problem; len(q.B) != unknowns || len(q.Blocks) != 1 {
		t.Errorf("%d rows and %d blocks", len(q.B), len(q.Blocks))
	}
	if dualiseAndCheck(t, s.done()) == nil {
		t.Error("not solved")
	}
}

func TestAVariableConstrainedTwiceCostsNoRows(t *testing.T) {
	const n = 4
	for border := range 2 {
		s, _ := cutSketch(0, n, n, symmetricVariable)
		outer := s.block(model.PSD, n+border)
		for _, e := range s.Blocks[0].A {
			s.set(outer, int(e.Constraint), int(e.Row)+border, int(e.Col)+border, e.Value)
		}
		if border > 0 {
			s.set(outer, model.Objective, 0, 0, 1)
			for j := range n {
				s.B[symmetricVariable(s, outer, 0, j+1)[0]] = s.nonzero()
			}
		}
		if rows := DualisedRows(s.done()); rows != n+border {
			t.Errorf("%d rows with a border of %d", rows, border)
		}
		if dualiseAndCheck(t, s.done()) == nil {
			t.Error("not solved")
		}
		s.set(outer, model.Objective, n-1, n-1, -0.5) // now it is another matrix
		if rows := DualisedRows(s.done()); rows != n+border+triangle(n) {
			t.Errorf("%d rows for two matrices", rows)
		}
	}
}

func TestRowsOfSparseDataAreCountedWithoutVisitingThem(t *testing.T) {
	for _, n := range []int{40_000, 1_000_000} {
		s := newSketch(0)
		s.set(s.block(model.PSD, n), s.row(1), 0, 0, 1)
		want := triangle(n) - 1
		if want > mostPositions {
			want = math.MaxInt32
		}
		if rows := DualisedRows(s.done()); rows != want {
			t.Errorf("order %d: %d rows, want %d", n, rows, want)
		}
	}
}

func TestAlmostHermitianDataAreNotTreatedAsHermitian(t *testing.T) {
	s, _ := cutSketch(0, 3, 6, hermitianVariable)
	for _, e := range []model.Entry{{Row: 0, Col: 3}, {Row: 0, Col: 4}, {Row: 1, Col: 3}, {Row: 4, Col: 4}, {Row: 0, Col: 1}} {
		b := s.done().Blocks[0]
		e.Value = 0.5
		if b.A = model.Canonical(append(slices.Clone(b.A), e)); hermitianHalf(&b) != 0 {
			t.Errorf("%v went unnoticed", e)
		}
	}
}

func BenchmarkDualiseAndUndo(b *testing.B) {
	const n = 1000
	s, _ := cutSketch(0, n, n, symmetricVariable)
	p := s.done()
	answer := &model.Solution{X: []model.Primal{{Matrix: psd.FromDense(n, make([]float64, n*n))}}, Y: make([]float64, n)}
	b.ReportAllocs()
	for b.Loop() {
		Dualise(par.Serial(), p).Undo(par.Serial(), answer)
	}
}

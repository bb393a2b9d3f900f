package rewrite

import (
	"math"
	"sync/atomic"
	"testing"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

// clutter adds one of the redundancies that Presolve looks for.
func (s *sketch) clutter() {
	row, factor := s.IntN(len(s.B)), s.nonzero()
	switch s.IntN(8) {
	case 0:
		s.row(0)
		s.block(model.Free, 1)
		s.scalar()
	case 1:
		s.addRow(s.row(0), row, factor)
	case 2: // a row again as inequalities, tight or not
		for range 3 {
			again, sign := s.row(0), s.nonzero()
			s.addRow(again, row, s.nonzero())
			s.set(s.scalar(), again, 0, 0, sign)
			s.B[again] += sign * float64(s.IntN(2))
		}
	case 3: // an equality, or a range, as two inequalities
		again := s.row(0)
		s.addRow(again, row, factor)
		s.set(s.scalar(), row, 0, 0, -1)
		s.set(s.scalar(), again, 0, 0, factor)
		s.B[again] += factor * float64(s.IntN(2))
	case 4:
		s.addColumn(s.scalar(), nonnegativeBlock, 0, factor)
	case 5:
		to := s.scalar()
		s.addColumn(to, nonnegativeBlock, 0, factor)
		s.set(to, model.Objective, 0, 0, 1)
	case 6:
		to := s.block(model.Free, 1)
		s.addColumn(to, freeBlock, 0, factor)
		s.addColumn(to, freeBlock, s.Blocks[freeBlock].Size-1, s.nonzero())
	case 7: // a row that is a slack alone
		s.set(s.scalar(), s.row(factor), 0, 0, 2*factor)
	}
}

func presolveAndCheck(t *testing.T, p *model.Problem) *model.Solution {
	chain, certificate := Presolve(par.Serial(), p)
	if certificate != nil {
		requireValid(t, p, certificate)
		return certificate
	}
	return undoReference(t, p, chain)
}

func TestPresolveThenUndoMeetsTheOriginalConditions(t *testing.T) {
	forSeeds(t, 400, func(seed int) *model.Problem {
		s := mixedSketch(seed)
		late := s.IntN(4) == 0 // disturbing the clutter itself makes it inconsistent
		if !late {
			s.disturb()
		}
		for range s.IntN(4) {
			s.clutter()
		}
		if late {
			s.disturb()
		}
		return s.done()
	}, presolveAndCheck)
}

func presolved(t *testing.T, p *model.Problem) *model.Problem {
	t.Helper()
	chain, certificate := Presolve(par.Serial(), p)
	if certificate != nil {
		t.Fatal("a feasible problem was called infeasible")
	}
	if len(chain) == 0 {
		return p
	}
	return chain[len(chain)-1].Problem
}

func sizeOf(p *model.Problem, cone model.Cone) (size int) {
	for _, b := range p.Blocks {
		if b.Cone == cone {
			size += b.Size
		}
	}
	return size
}

// traceSketch is min X11 + 2·X22 subject to tr X = 1.
func traceSketch() *sketch {
	s := newSketch(0)
	s.block(model.PSD, 2)
	s.row(1)
	for i := range 2 {
		s.set(0, model.Objective, i, i, float64(i+1))
		s.set(0, 0, i, i, 1)
	}
	return s
}

func TestPresolveLeavesOneRowAndNoScalars(t *testing.T) {
	for name, add := range map[string]func(*sketch){
		"empty row": func(s *sketch) { s.row(0) },
		"badly scaled repeats": func(s *sketch) {
			s.addRow(s.row(0), 0, 1e-6/3)
			s.addRow(s.row(0), 0, -1e4/7)
		},
		"two inequalities": func(s *sketch) {
			s.addRow(s.row(0), 0, 1)
			s.set(s.block(model.Nonnegative, 1), 0, 0, 0, -1)
			s.set(s.block(model.PSD, 1), 1, 0, 0, 1)
		},
		"split free variable": func(s *sketch) {
			row := s.row(1)
			s.set(0, row, 0, 1, 1)
			s.set(s.block(model.Nonnegative, 1), row, 0, 0, 1)
			s.set(s.block(model.PSD, 1), row, 0, 0, -3)
		},
		"dependent rows and columns of free variables": func(s *sketch) {
			free := s.block(model.Free, 3)
			for i := range 3 {
				row := s.row(float64(i))
				for j := range 3 {
					s.set(free, row, j, j, float64(3*i+j+1)/7)
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := traceSketch()
			add(s)
			p := s.done()
			if q := presolved(t, p); len(q.B) != 1 || len(q.Blocks) != 1 {
				t.Errorf("%d rows and %d blocks are left", len(q.B), len(q.Blocks))
			}
			if presolveAndCheck(t, p) == nil {
				t.Error("not solved")
			}
		})
	}
}

func TestPresolveAloneProvesInfeasibility(t *testing.T) {
	for name, c := range map[string]struct {
		claim model.Claim
		add   func(*sketch)
	}{
		"0 = 1":               {model.PrimalInfeasible, func(s *sketch) { s.row(1) }},
		"inconsistent repeat": {model.PrimalInfeasible, func(s *sketch) { s.addRow(s.row(1), 0, 1) }},
		"negative slack":      {model.PrimalInfeasible, func(s *sketch) { s.set(s.scalar(), s.row(-1), 0, 0, 1) }},
		"unconstrained cost":  {model.DualInfeasible, func(s *sketch) { s.set(s.block(model.Free, 1), model.Objective, 0, 0, 1) }},
	} {
		t.Run(name, func(t *testing.T) {
			s := traceSketch()
			c.add(s)
			_, certificate := Presolve(par.Serial(), s.done())
			if certificate == nil || certificate.Claim != c.claim {
				t.Fatalf("got %v", certificate)
			}
			requireValid(t, s.done(), certificate)
		})
	}
}

func TestRowsThatOnlyResembleEachOtherStay(t *testing.T) {
	s := traceSketch()
	s.addRow(s.row(0), 0, 1)
	s.set(0, 1, 1, 1, 1e-9)
	if q := presolved(t, s.done()); len(q.B) != 2 {
		t.Errorf("%d rows are left", len(q.B))
	}
}

// denseFreeSketch has three dense free columns of rank 2, in rows too heavy to copy.
func denseFreeSketch(costMismatch float64) *sketch {
	const n, m = 6, 12
	s := newSketch(1)
	matrix, free := s.block(model.PSD, n), s.block(model.Free, 2)
	for range m {
		row := s.row(0)
		s.scatter(matrix, row, 60)
		s.set(free, row, 0, 0, s.nonzero())
		s.set(free, row, 1, 1, s.nonzero())
	}
	s.plant()
	third := s.block(model.Free, 1)
	s.addColumn(third, free, 0, 0.3)
	s.addColumn(third, free, 1, -0.7)
	s.set(third, model.Objective, 0, 0, costMismatch)
	return s
}

func TestDependentFreeColumnsGoWithoutSmearingRows(t *testing.T) {
	p := denseFreeSketch(0).done()
	if q := presolved(t, p); sizeOf(q, model.Free) != 2 || len(q.Blocks[0].A) != len(p.Blocks[0].A) {
		t.Errorf("%d free variables and %d entries are left", sizeOf(q, model.Free), len(q.Blocks[0].A))
	}
	if s := presolveAndCheck(t, p); s == nil || s.Claim != model.Point {
		t.Errorf("got %v", s)
	}
	if s := presolveAndCheck(t, denseFreeSketch(1).done()); s == nil || s.Claim != model.DualInfeasible {
		t.Errorf("got %v", s)
	}
}

// A long row must not be scanned once for each variable that is substituted into it.
func TestManyFreeVariablesInOneLongRowAreEliminated(t *testing.T) {
	const n = 50_000
	s := newSketch(0)
	matrix, free, sum := s.block(model.PSD, n), s.block(model.Free, n), s.row(1)
	for j := range n {
		row := s.row(0)
		s.set(matrix, row, j, j, 1)
		s.set(free, row, j, j, -1)
		s.set(free, sum, j, j, 1)
	}
	if q := presolved(t, s.done()); len(q.B) != 1 || len(q.Blocks) != 1 || len(q.Blocks[0].A) != n {
		t.Errorf("%d rows and %d blocks are left", len(q.B), len(q.Blocks))
	}
}

func TestRepeatedRowsShareTheirMultiplier(t *testing.T) {
	s := traceSketch()
	s.addRow(s.row(0), 0, 1)
	if y := presolveAndCheck(t, s.done()).Y; math.Abs(y[0]-0.5) > 1e-6 || y[0] != y[1] {
		t.Errorf("y = %v", y)
	}
}

func TestAStoppedTeamGetsNoRewrite(t *testing.T) {
	var stop atomic.Bool
	stop.Store(true)
	team, s := par.New(1, &stop), traceSketch()
	s.row(0)
	if chain, certificate := Presolve(team, s.done()); chain != nil || certificate != nil || Dualise(team, s.done()) != nil {
		t.Error("work went on")
	}
}

func BenchmarkPresolveWithNothingToDo(b *testing.B) {
	for name, rows := range map[string]int{"long rows": 10, "one entry a row": 500_000} {
		s := newSketch(0)
		s.block(model.PSD, 500_000)
		for row := range rows {
			s.row(1)
			for j := row; j < 500_000; j += rows {
				s.set(0, row, j, j, s.nonzero())
			}
		}
		p := s.done()
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				Presolve(par.Serial(), p)
			}
		})
	}
}

package verdict

import (
	"testing"

	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
)

// Each fault is far below the rounding of float64, so that only the later limbs show it.
func TestAPrecisePointIsJudgedByAllItsDigits(t *testing.T) {
	const fault = 1e-25
	at := func(constraint, row, col int32, value float64) model.Entry {
		return model.Entry{Constraint: constraint, Row: row, Col: col, Value: value}
	}
	// Each block has one constraint and the optimum y_p = -1. X is all ones, and S is orthogonal to it.
	p := &model.Problem{B: []float64{2, 1, 1, 1}, Blocks: []model.Block{
		{Cone: model.PSD, Size: 2, C: []model.Entry{at(-1, 0, 1, -1)}, A: []model.Entry{at(0, 0, 0, 1), at(0, 1, 1, 1)}},
		{Cone: model.SecondOrder, Size: 2, C: []model.Entry{at(-1, 1, 1, -1)}, A: []model.Entry{at(1, 0, 0, 1)}},
		{Cone: model.Nonnegative, Size: 1, C: []model.Entry{at(-1, 0, 0, -1)}, A: []model.Entry{at(2, 0, 0, 1)}},
		{Cone: model.Free, Size: 1, C: []model.Entry{at(-1, 0, 0, -1)}, A: []model.Entry{at(3, 0, 0, 1)}},
	}}
	check := func(spoil func(*model.Precise)) Report {
		s := &model.Solution{Y: []float64{-1, -1, -1, -1}}
		s.Precise = &model.Precise{Y: wide.FromFloats(wide.DoubleDouble, 1, 4, s.Y)}
		for k, x := range [][]float64{{1, 1, 1, 1}, {1, 1}, {1}, {1}} {
			n := p.Blocks[k].Size
			s.X = append(s.X, primal.FromValues(&p.Blocks[k], x))
			s.Precise.X = append(s.Precise.X, wide.FromFloats(wide.DoubleDouble, len(x)/n, n, x))
		}
		spoil(s.Precise)
		return New(p, Hints{}, 1e-30).Check(par.Serial(), s)
	}
	if r := check(func(*model.Precise) {}); !r.Accepted() {
		t.Fatalf("the optimum is refused: %+v", r)
	}
	raise := func(m *wide.Matrix, i, j int, by float64) { m.AddAt(i, j, wide.Of(1), wide.Of(by)) }
	for name, c := range map[string]struct {
		err   int
		spoil func(*model.Precise)
	}{
		"a residual":          {PrimalResidual, func(s *model.Precise) { raise(&s.X[3], 0, 0, fault) }},
		"an indefinite X":     {PrimalCone, func(s *model.Precise) { raise(&s.X[0], 0, 1, fault); raise(&s.X[0], 1, 0, fault) }},
		"x outside its cone":  {PrimalCone, func(s *model.Precise) { raise(&s.X[1], 0, 1, fault) }},
		"an indefinite S":     {DualCone, func(s *model.Precise) { raise(&s.Y, 0, 0, fault) }},
		"s outside its cone":  {DualCone, func(s *model.Precise) { raise(&s.Y, 0, 1, fault) }},
		"a negative s":        {DualCone, func(s *model.Precise) { raise(&s.Y, 0, 2, fault) }},
		"s on a free block":   {DualResidual, func(s *model.Precise) { raise(&s.Y, 0, 3, fault) }},
		"a gap, and no other": {Gap, func(s *model.Precise) { raise(&s.Y, 0, 2, -fault) }},
	} {
		if r := check(c.spoil); r.Accepted() || r.Errors[c.err] < fault/20 || r.Errors[c.err] > 2*fault {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

package normal

import (
	"maps"
	"math"
	"strings"
	"testing"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// row is a constraint: (i, j, value) for each entry, the coefficient of its own slack or zero, and b.
type row struct {
	entries  [][3]float64
	slack, b float64
}

// problem couples all of its n indices by C.
func problem(n int, rows ...row) *model.Problem {
	p, matrix, vector := new(model.Problem), model.Block{Cone: model.PSD, Size: n}, model.Block{Cone: model.Nonnegative}
	for i := range int32(n - 1) {
		matrix.C = append(matrix.C, model.Entry{Constraint: model.Objective, Row: i, Col: i + 1, Value: 1})
	}
	for k, r := range rows {
		for _, e := range r.entries {
			matrix.A = append(matrix.A, model.Entry{Constraint: int32(k), Row: int32(e[0]), Col: int32(e[1]), Value: e[2]})
		}
		if index := int32(vector.Size); r.slack != 0 {
			vector.A = append(vector.A, model.Entry{Constraint: int32(k), Row: index, Col: index, Value: r.slack})
			vector.Size++
		}
		p.B = append(p.B, r.b)
	}
	matrix.A = model.Canonical(matrix.A)
	p.Blocks = []model.Block{matrix, vector}
	return p
}

func equal(b float64, entries ...[3]float64) row { return row{entries, 0, b} }

func TestWhatIsKeptExactly(t *testing.T) {
	type entry = [3]float64
	one := func(i float64) row { return equal(1, entry{i, i, 1}) }
	pair := func(a, b float64) row { return equal(1, entry{a, a, 1}, entry{b, b, 1}) }
	for name, c := range map[string]struct {
		problem *model.Problem
		groups  map[Kind]int
		side    int
	}{
		"scaled and permuted": {problem(2, equal(-6, entry{1, 1, -2}), equal(0.1, entry{0, 0, 7})), map[Kind]int{Sphere: 2}, 0},
		"bounds":              {problem(2, row{[]entry{{0, 0, 1}}, 1, 1}, row{[]entry{{1, 1, -1}}, -3, -2}), map[Kind]int{Ball: 2}, 0},
		"a lower bound":       {problem(2, one(0), row{[]entry{{1, 1, 1}}, -1, 1}), map[Kind]int{Sphere: 1, Free: 1}, 1},
		"a trace as well":     {problem(2, pair(0, 1), one(0), one(1)), map[Kind]int{Sphere: 2}, 1},
		"a unit box":          {problem(2, one(1), row{[]entry{{0, 0, 1}, {0, 1, -0.5}}, 1, 0}), map[Kind]int{Sphere: 1, Ball: 1}, 0},
		"a fixed block":       {problem(3, one(0), one(1), one(2), equal(0.8, entry{0, 2, 1})), map[Kind]int{Sphere: 1, Orthonormal: 1}, 0},
		"a singular block":    {problem(2, one(0), one(1), equal(2, entry{0, 1, 1})), map[Kind]int{Sphere: 2}, 1},
		"part of a block": {
			problem(3, one(0), one(1), one(2), equal(0, entry{0, 1, 1}), equal(0, entry{1, 2, 1})), map[Kind]int{Sphere: 3}, 2,
		},
		"rows in no group": {
			problem(4, one(0), equal(0.5, entry{0, 1, 1})), map[Kind]int{Sphere: 1, Free: 1, Unconstrained: 2}, 1,
		},
		"a Hermitian block, stacked": {
			problem(4, pair(0, 2), pair(1, 3), equal(0.5, entry{0, 1, 1}, entry{2, 3, 1}), equal(0.3, entry{0, 3, 1}, entry{1, 2, -1})),
			map[Kind]int{Orthonormal: 1}, 0,
		},
	} {
		f, err := New(c.problem)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		groups := map[Kind]int{}
		for _, g := range f.Groups {
			groups[g.Kind]++
		}
		if !maps.Equal(groups, c.groups) || len(f.Side) != c.side {
			t.Errorf("%s: groups %v and %d side constraints", name, groups, len(f.Side))
		}
	}
}

func TestARefusalNamesTheCone(t *testing.T) {
	cone := problem(1, equal(1, [3]float64{0, 0, 1}))
	cone.Blocks[1].Cone = model.SecondOrder
	if _, err := New(cone); err == nil || !strings.Contains(err.Error(), "SecondOrder") {
		t.Errorf("got %v", err)
	}
}

func TestRoots(t *testing.T) {
	root, inverse := []float64{5, 4, 4, 5}, make([]float64, 4)
	if !Roots(par.Serial(), dense.View(root, 2, 2), dense.View(inverse, 2, 2)) {
		t.Fatal("a definite matrix has no root")
	}
	for k, want := range [][2]float64{{2, 2.0 / 3}, {1, -1.0 / 3}, {1, -1.0 / 3}, {2, 2.0 / 3}} {
		if math.Abs(root[k]-want[0])+math.Abs(inverse[k]-want[1]) > 1e-14 {
			t.Errorf("root %v, inverse %v", root, inverse)
		}
	}
}

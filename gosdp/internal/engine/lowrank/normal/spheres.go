package normal

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
)

// fixesOrCaps reports whether a·x = b, together with the slacks of constraint p, means
// x = b/a or x ≤ b/a, with b/a > 0. It is false if a slack lets x exceed b/a.
func (f *Form) fixesOrCaps(p int32, a, b float64) bool {
	if a > 0 {
		return b > 0 && math.IsInf(f.Lower[p], -1)
	}
	return b < 0 && math.IsInf(f.Upper[p], 1)
}

// onDiagonal reports whether a constraint involves diagonal entries of X and no others.
func onDiagonal(part model.Part) bool {
	return len(part.Entries) > 0 && len(part.RankOnes) == 0 && !slices.ContainsFunc(part.Entries, offDiagonal)
}

// isSphere reports whether a constraint fixes or bounds a positive sum of diagonal entries.
func (f *Form) isSphere(part model.Part) bool {
	p := part.Constraint
	return onDiagonal(part) && !slices.ContainsFunc(part.Entries, func(e model.Entry) bool {
		return !f.fixesOrCaps(p, e.Value, f.B[p])
	})
}

// findSpheres makes a group of each such constraint that shares no row with an earlier
// group, and scales the rows so that its radius is one.
func (f *Form) findSpheres() {
	parts, n := f.parts(), f.Block.Size
	candidates := make([]int32, 0, len(parts))
	for _, part := range parts {
		if f.isSphere(part) {
			candidates = append(candidates, part.Constraint)
		}
	}
	// Constraints on few rows come first, since they give more groups. Equalities come before inequalities.
	slices.SortStableFunc(candidates, func(p, q int32) int {
		return cmp.Or(cmp.Compare(len(parts[p].Entries), len(parts[q].Entries)), cmp.Compare(f.kindOf(p), f.kindOf(q)))
	})
	scale, rows := make([]float64, n), make([]int32, 0, n)
	f.Groups = make([]Group, 0, len(candidates))
	for _, p := range candidates {
		if slices.ContainsFunc(parts[p].Entries, func(e model.Entry) bool { return scale[e.Row] > 0 }) {
			continue
		}
		first := len(rows)
		for _, e := range parts[p].Entries {
			rows, scale[e.Row] = append(rows, e.Row), math.Sqrt(f.B[p]/e.Value)
		}
		f.Groups = append(f.Groups, Group{Rows: slices.Clip(rows[first:]), Constraint: p, Kind: f.kindOf(p)})
	}
	if len(rows) < n {
		f.addSingleRows(scale)
	}
	if slices.ContainsFunc(scale, func(s float64) bool { return s != 1 }) {
		f.changeBasis(func(add func(i, j int32, value, inverse float64)) {
			for i, s := range scale {
				add(int32(i), int32(i), s, 1/s)
			}
		})
	}
	f.listSide()
}

func (f *Form) kindOf(p int32) Kind {
	if f.Equality(p) {
		return Sphere
	}
	return Ball
}

// addSingleRows makes a Free or an Unconstrained group of each row that is in no group yet, and so has no scale.
func (f *Form) addSingleRows(scale []float64) {
	kind := slices.Repeat([]Kind{Unconstrained}, len(scale))
	for _, e := range f.Block.A {
		kind[e.Row], kind[e.Col] = Free, Free
	}
	for _, term := range f.Block.RankOnes {
		for _, i := range term.Index {
			kind[i] = Free
		}
	}
	for i := range scale {
		if scale[i] == 0 {
			f.Groups, scale[i] = append(f.Groups, Group{Rows: []int32{int32(i)}, Kind: kind[i]}), 1
		}
	}
}

// listSide sets Side to the constraints that belong to no group.
func (f *Form) listSide() {
	grouped, count := make([]bool, len(f.B)), 0
	for _, g := range f.Groups {
		switch g.Kind {
		case Sphere, Ball:
			grouped[g.Constraint] = true
			count++
		case Orthonormal:
			for _, p := range g.Frame.Constraints {
				grouped[p] = true
				count++
			}
		}
	}
	f.Side = nil
	if count < len(f.B) {
		f.Side = slices.DeleteFunc(f.parts(), func(part model.Part) bool { return grouped[part.Constraint] })
	}
}

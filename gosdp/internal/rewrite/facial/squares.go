package facial

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Modellers often state many equations v'x = 0 as one: Σ (v'x)² = 0. The lifted constraint has b_p = 0 and a
// sparse semidefinite matrix of high rank, which arrives as plain entries. A Cholesky factorisation recovers
// terms vv' from those, and so shows the face.

// withSquaresAsTerms returns the same problem, in which each constraint that has b_p = 0 and a semidefinite
// matrix holds rank-one terms in place of its off-diagonal entries. It returns nil if there is no such constraint.
func withSquaresAsTerms(team *par.Team, p *model.Problem) *model.Problem {
	candidate := mayBeSemidefinite(p)
	if !slices.Contains(candidate, true) {
		return nil
	}
	terms := make([][]model.RankOne, len(p.Blocks))
	work := eliminationsPerNumber * mostNumbers(p) / faceGrowth
	for k := range p.Blocks {
		for part := range p.Blocks[k].Parts() {
			if candidate[part.Constraint] && slices.ContainsFunc(part.Entries, isOffDiagonal) {
				found := squaresOf(team, part.Entries, &work)
				terms[k], candidate[part.Constraint] = append(terms[k], found...), found != nil
			}
		}
	}
	if !slices.Contains(candidate, true) {
		return nil
	}
	blocks, replaced := slices.Clone(p.Blocks), make([]bool, len(p.B))
	for k := range blocks {
		b := &blocks[k]
		own := slices.DeleteFunc(terms[k], func(term model.RankOne) bool { return !candidate[term.Constraint] })
		if len(own) == 0 {
			continue
		}
		for _, term := range own {
			replaced[term.Constraint] = true
		}
		b.A = slices.DeleteFunc(slices.Clone(b.A), func(e model.Entry) bool { return replaced[e.Constraint] })
		for _, term := range own {
			replaced[term.Constraint] = false
		}
		b.RankOnes = append(own, b.RankOnes...)
		slices.SortStableFunc(b.RankOnes, func(s, t model.RankOne) int { return cmp.Compare(s.Constraint, t.Constraint) })
	}
	return p.With(blocks, p.B)
}

func isOffDiagonal(e model.Entry) bool { return e.Row != e.Col }

// mayBeSemidefinite marks the rows that would expose a face but for their off-diagonal entries, and in which
// every minor of order two is semidefinite.
func mayBeSemidefinite(p *model.Problem) []bool {
	rows, candidate := make([]rowSummands, len(p.B)), make([]bool, len(p.B))
	for k := range p.Blocks {
		b := &p.Blocks[k]
		inMatrix, signed := signedSummands(b)
		var diagonal []float64
		for part := range b.Parts() {
			r := &rows[part.Constraint]
			if p.B[part.Constraint] != 0 || r.indefinite {
				continue
			}
			for _, term := range part.RankOnes {
				r.add(inMatrix, term.Weight, signed)
			}
			if diagonal == nil {
				diagonal = make([]float64, b.Size)
			}
			for _, e := range part.Entries {
				if e.Row == e.Col {
					r.add(inMatrix, e.Value, signed)
					diagonal[e.Row] = math.Abs(e.Value)
				}
			}
			for _, e := range part.Entries {
				if e.Row != e.Col && !r.indefinite {
					candidate[part.Constraint] = true
					r.indefinite = !inMatrix || !(e.Value*e.Value <= (1+eliminated)*diagonal[e.Row]*diagonal[e.Col])
				}
			}
			for _, e := range part.Entries {
				diagonal[e.Row] = 0
			}
		}
	}
	for row, r := range rows {
		candidate[row] = candidate[row] && !r.indefinite
	}
	return candidate
}

// remainder is what is left of a symmetric matrix after some steps of elimination. The matrix was first scaled to
// a unit diagonal, so its entries compare directly with their rounding errors.
type remainder map[int32]map[int32]float64

func (r remainder) add(i, j int32, value float64) {
	if r[i] == nil {
		r[i] = map[int32]float64{}
	}
	r[i][j] += value
}

// Squares is squaresOf, with work in proportion to the matrix alone.
func Squares(team *par.Team, entries []model.Entry) []model.RankOne {
	work := eliminationsPerNumber * max(len(entries), smallFaceData/faceGrowth)
	return squaresOf(team, entries, &work)
}

// squaresOf returns terms of one sign that add up to a matrix, whose diagonal entries must all have that sign. It
// returns nil if the matrix is not semidefinite, if its rank is in doubt, or once it has used up the work.
//
// The pivots are taken in sweeps, with a threshold that falls, so that a small pivot never magnifies rounding errors
// while a large one is left. Within a sweep short rows come first, since they cause the least fill.
func squaresOf(team *par.Team, entries []model.Entry, work *int) (terms []model.RankOne) {
	if *work -= len(entries); *work < 0 {
		return nil
	}
	root, sign, left := map[int32]float64{}, 0.0, remainder{}
	for _, e := range entries {
		if e.Row == e.Col {
			root[e.Row], sign = math.Sqrt(math.Abs(e.Value)), math.Copysign(1, e.Value)
		}
	}
	for _, e := range entries {
		if e.Value != 0 {
			left.add(e.Row, e.Col, sign*e.Value/(root[e.Row]*root[e.Col]))
			left.add(e.Col, e.Row, 0)
			left[e.Col][e.Row] = left[e.Row][e.Col]
		}
	}
	for threshold := pivotFall; threshold >= leastSquarePivot; threshold *= pivotFall {
		byLength := func(i, j int32) int { return cmp.Or(len(left[i])-len(left[j]), cmp.Compare(i, j)) }
		for _, i := range slices.SortedFunc(maps.Keys(left), byLength) {
			if left[i][i] < threshold {
				continue
			}
			if *work -= len(left[i]) * len(left[i]); *work < 0 || team.Stopped() {
				return nil
			}
			v := left.eliminate(i)
			for k, j := range v.index {
				v.value[k] *= root[j]
			}
			terms = append(terms, model.RankOne{Constraint: entries[0].Constraint, Weight: sign, Index: v.index, Value: v.value})
		}
	}
	for _, row := range left {
		for _, value := range row {
			if !(math.Abs(value) <= eliminated) {
				return nil
			}
		}
	}
	return terms
}

// eliminate subtracts the term vv' that clears row i, and returns v.
func (r remainder) eliminate(i int32) sparseVector {
	row := r[i]
	v, root := newVector(len(row)), math.Sqrt(row[i])
	for _, j := range slices.Sorted(maps.Keys(row)) {
		if math.Abs(row[j]) > cancelled {
			v.add(j, row[j]/root)
		}
	}
	for k, j := range v.index {
		for l, other := range v.index {
			r[j][other] -= v.value[k] * v.value[l]
		}
	}
	delete(r, i)
	for j := range row {
		delete(r[j], i)
	}
	return v
}

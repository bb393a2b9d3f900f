package certify

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/verdict/proof"
)

// point is X = VV', with a row of V for each index of the proof's matrix. All rows of one cone have the same
// length. The row of a free index is its entry of X.
type point struct {
	values []float64
	start  []int // row i is values[start[i]:start[i+1]]
}

func (x point) row(i int32) []float64 { return x.values[x.start[i]:x.start[i+1]] }

func (x point) zeroed() point { return point{make([]float64, len(x.values)), x.start} }

// firstIndices returns where each of the solver's blocks begins in the proof's matrix. There the cones of a
// product lie side by side, while the solver has all but the first at the end.
func firstIndices(p *model.Problem, owners []int32) []int32 {
	whole := len(p.Blocks) - len(owners)
	first, next := make([]int32, len(p.Blocks)), int32(0)
	appended := 0
	for k := range whole {
		first[k], next = next, next+int32(p.Blocks[k].Size)
		for ; appended < len(owners) && int(owners[appended]) == k; appended++ {
			first[whole+appended], next = next, next+int32(p.Blocks[whole+appended].Size)
		}
	}
	return first
}

// pointOf converts the X of a solution. Blocks without a vector are zero.
func (s *search) pointOf(blocks []model.Primal) point {
	x := point{start: make([]int, len(s.Free)+1)}
	for k, b := range s.model.Blocks {
		width := 1
		if blocks[k].Matrix != nil {
			width = blocks[k].Matrix.Rank()
		}
		for i := range b.Size {
			x.start[int(s.first[k])+i+1] = width
		}
	}
	for i := range s.Free {
		x.start[i+1] += x.start[i]
	}
	const copies = 5 // the given point, the repaired one, a trial, a step, and the work of factoring
	s.require("the factor of X", copies*8*float64(x.start[len(s.Free)]))
	x.values = make([]float64, x.start[len(s.Free)])
	for k, b := range s.model.Blocks {
		out, given := x.values[x.start[s.first[k]]:x.start[int(s.first[k])+b.Size]], blocks[k]
		switch {
		case given.Matrix != nil:
			s.require("the factor of X", 8*(float64(len(x.values))+given.Matrix.WorkSize()))
			given.Matrix.Factor(s.team, out)
			s.poll()
		case b.Cone == model.Free:
			copy(out, given.Vector)
		case b.Cone == model.SecondOrder && len(given.Vector) > 0:
			arrowFactor(out, given.Vector)
		default:
			for i, v := range given.Vector {
				out[i] = math.Sqrt(max(v, 0))
			}
		}
	}
	return x
}

// arrowFactor finds v with x = (‖v‖², 2v₀v₁, 2v₀v₂, …), after raising x₀ into the second-order cone.
func arrowFactor(v, x []float64) {
	tail := dense.Norm(x[1:])
	head := max(x[0], tail)
	v[0] = math.Sqrt((head + math.Sqrt((head-tail)*(head+tail))) / 2)
	if v[0] > 0 {
		dense.Axpy(0.5/v[0], x[1:], v[1:])
	}
}

// fillSlacks gives the slacks of inequalities, which no result holds, what the other variables leave for them.
func (s *search) fillSlacks(x point) {
	if !s.settings.HasSlacks {
		return
	}
	k, products := len(s.model.Blocks)-len(s.settings.Owners)-1, s.products(x, x)
	for _, e := range s.model.Blocks[k].A {
		left := e.Value * (s.bWeight()*s.B[e.Constraint] - products[1+e.Constraint])
		x.row(s.first[k] + e.Row)[0] = math.Sqrt(max(left, 0))
	}
}

// products returns C•Y and each A_p•Y, at 1 + its Constraint, for Y = (UV' + VU')/2. At a free index Y is U.
func (s *search) products(u, v point) []float64 {
	s.poll()
	sums := make([]float64, 1+len(s.B))
	for entries := range s.Positions() {
		var value float64
		switch i, j := entries[0].Row, entries[0].Col; {
		case s.Free[i]:
			value = u.row(i)[0]
		case i == j:
			value = dense.Dot(u.row(i), v.row(i))
		default:
			value = dense.Dot(u.row(i), v.row(j)) + dense.Dot(u.row(j), v.row(i))
		}
		for _, e := range entries {
			sums[1+e.Constraint] += e.Value * value
		}
	}
	for _, term := range s.Terms {
		sums[1+term.Constraint] += term.Weight * dense.Dot(u.projected(term), v.projected(term))
	}
	return sums
}

// projected returns V'v, for the vector v of a term.
func (x point) projected(term proof.Term) (sum []float64) {
	for k, i := range term.Index {
		if k == 0 {
			sum = make([]float64, len(x.row(i)))
		}
		dense.Axpy(term.Value[k], x.row(i), sum)
	}
	return sum
}

// diagonalProducts is products for a diagonal matrix, but for its entries at free indices.
func (s *search) diagonalProducts(diagonal []float64) []float64 {
	sums := make([]float64, 1+len(s.B))
	s.eachDiagonal(func(constraint, i int32, value float64) {
		if !s.Free[i] {
			sums[1+constraint] += value * diagonal[i]
		}
	})
	return sums
}

// eachDiagonal visits the diagonal entries of C and the A_p, with those of the rank-one terms.
func (s *search) eachDiagonal(visit func(constraint, i int32, value float64)) {
	for _, e := range s.Entries {
		if e.Row == e.Col {
			visit(e.Constraint, e.Row, e.Value)
		}
	}
	for _, term := range s.Terms {
		for k, i := range term.Index {
			visit(term.Constraint, i, term.Weight*term.Value[k]*term.Value[k])
		}
	}
}

// candidate is the point as package proof takes it. A row of zeros is left empty, so that its products are exact.
func (s *search) candidate(x point, margin float64) proof.Primal {
	c := proof.Primal{Rows: make([][]float64, len(s.Free)), Free: make([]float64, len(s.Free)), Margin: margin, Ray: s.ray == primalRay}
	for i := range int32(len(s.Free)) {
		if row := x.row(i); s.Free[i] {
			c.Free[i] = row[0]
		} else if !isZero(row) {
			c.Rows[i] = row
		}
	}
	return c
}

func isZero(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}

// Package prune is facial reduction through a chain of faces. It removes the indices at which the constraints force the
// diagonal of X, or of S, to be zero.
//
// A face of X is exposed by a w with b'w = 0 for which W = Σ w_p A_p is diagonal and nonnegative, since then W•X = 0.
// A face of S is exposed by a diagonal Z ≥ 0, with any values for the free variables, for which A(Z) = 0 and C•Z = 0,
// since then Z•S = 0. A zero on the diagonal makes its whole row zero. So the next W or Z need only be diagonal on the
// indices that are left, and it may expose more of them. In a sum of squares with too large a basis, this chain
// peels off the monomials outside the Newton polytope.
//
// The search for each face is a homogeneous linear program (system.go). The reduced problem is in reduce.go, and
// the way back, which adds a multiple of each W to S or of each Z to X, in lift.go.
//
// Package facial treats the faces that single constraints expose, diagonal or not, and whose multipliers stay moderate.
// Those of a chain may be too large for the verdict, so this rewrite is not a part of every plan.
package prune

import (
	"cmp"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// Side is the variable that a chain of faces confines.
type Side bool

// The sides.
const (
	OfX Side = false
	OfS Side = true
)

// Faces is a chain of faces on one side of a problem.
type Faces struct {
	*table
	side Side
	// level is, for each axis, the number of the face that removes it, counted from 1. It is zero for those that stay.
	level []int32
	// exposing holds, for each face, the solution of the system of directions that exposes it.
	exposing [][]float64
}

// Find returns the chain of each given side that has one, as far as it gets in time proportional to the data. No Depth is zero.
func Find(team *par.Team, p *model.Problem, sides ...Side) (chains []*Faces) {
	rewrite.RequireKnownCones(p, "facial reduction")
	allowed := allowedWork(p)
	if allowed == 0 {
		return nil
	}
	t := newTable(p)
	for _, side := range sides {
		f, work := &Faces{table: t, side: side, level: make([]int32, t.axes.Count())}, allowed
		if !f.extend(team, &work) {
			continue
		}
		for work += workOnChain(p); work > 0 && f.extend(team, &work); {
		}
		if !team.Stopped() && f.Depth() > 0 {
			chains = append(chains, f)
		}
	}
	return chains
}

// allowedWork is what the search for the first face may cost. It is zero unless the problem is tiny or resembles a moment or
// sum-of-squares problem. In those the constraints touch most entries of the matrices, and few touch each entry.
func allowedWork(p *model.Problem) float64 {
	var coefficients, inMatrices, entries, full float64
	for k := range p.Blocks {
		b := &p.Blocks[k]
		coefficients += float64(len(b.A))
		if n := float64(b.Size); b.Cone == model.PSD && n > 1 {
			inMatrices, entries, full = inMatrices+float64(len(b.A)), entries+n*(n+1)/2, full+n*n
		} else {
			entries += n
		}
	}
	if inMatrices == 0 || full > fullPerCoefficient*inMatrices+smallMatrices {
		return 0
	}
	if coefficients > fewCoefficients && (coefficients > mostPerEntry*entries || !slices.ContainsFunc(p.Blocks, resemblesMoments)) {
		return 0
	}
	return leastWork + allowedPerCoefficient*coefficients
}

// workOnChain is what the faces after the first may cost together, and what each fit of the lift may.
func workOnChain(p *model.Problem) float64 { return min(chainWork*allowedWork(p), mostWork) }

// resemblesMoments reports whether a matrix is in as many constraints as a moment matrix of its order, or a Gram matrix, would be.
// The products of n monomials are at least 2n - 1 different ones, of which the first and the last may have been fixed.
func resemblesMoments(b model.Block) bool {
	if b.Cone != model.PSD || b.Size == 1 {
		return false
	}
	order, rows := b.Size, 0
	if b.Hermitian {
		order /= 2
	}
	for k, e := range b.A {
		if k == 0 || e.Constraint != b.A[k-1].Constraint {
			if rows++; rows >= 2*order-3 {
				return true
			}
		}
	}
	return false
}

// Side is the variable that the chain confines.
func (f *Faces) Side() Side { return f.side }

// Depth counts the faces that remove entries off the diagonal which the data touch. Each of those turns a residual of ε into an
// error of √ε. The others are faces of a polyhedron, and do no harm.
func (f *Faces) Depth() int {
	levels := map[int32]bool{}
	for _, c := range f.coordinates {
		if first, last := min(f.level[c.i], f.level[c.j]), max(f.level[c.i], f.level[c.j]); c.i != c.j && last != 0 {
			levels[cmp.Or(first, last)] = true
		}
	}
	return len(levels)
}

// isRemoved reports whether a coordinate lies in a row or a column that has been removed.
func (f *Faces) isRemoved(c coordinate) bool { return f.level[c.i] != 0 || f.level[c.j] != 0 }

// extend looks for the next face, and reports whether there is one.
func (f *Faces) extend(team *par.Team, work *float64) bool {
	s := f.directions(func(c coordinate) kind {
		switch {
		case f.isRemoved(c):
			return free
		case c.kind == signed && f.side == OfS && f.isInTerm[c.i]:
			return zero
		}
		return c.kind
	}, false)
	solution := s.solve(team, work)
	if solution == nil {
		return false
	}
	for k, c := range f.coordinates {
		if s.kinds[k] == signed && solution[k] > 0 {
			f.level[c.i] = int32(len(f.exposing) + 1)
		}
	}
	f.exposing = append(f.exposing, solution)
	return true
}

// directions returns the equations of a change of M that keeps the constraints and the objective. Unknown k is the change of
// coordinate k, and kindOf gives its range. On a face of X the changes of y follow those, and a free variable has no S to change.
// A free coordinate of S is then left out, unless all are wanted.
func (f *Faces) directions(kindOf func(coordinate) kind, wantsAll bool) *system {
	n, b := int32(len(f.coordinates)), f.problem.B
	if f.side == OfS { // C•Z = 0 and A(Z) = 0
		s := newSystem(len(b)+1, len(f.coordinates), len(f.level))
		for k, c := range f.coordinates {
			s.kinds[k] = kindOf(c)
		}
		for _, a := range f.coefficients {
			s.add(a.row+1, a.coordinate, f.coordinates[a.coordinate].multiplicity()*a.value)
		}
		return s
	}
	// W + Σ Δy_p A_p = 0 at each coordinate, and last b'Δy = 0.
	s := newSystem(len(f.coordinates)+1, len(f.coordinates)+len(b), 2*len(f.level))
	isLeftOut, isPinned := make([]bool, n), slices.Clone(f.hasTerms)
	for k, c := range f.coordinates {
		if c.kind != free {
			s.kinds[k] = kindOf(c)
		}
		if isLeftOut[k] = s.kinds[k] == free && !wantsAll; !isLeftOut[k] {
			s.add(int32(k), int32(k), 1)
		}
		if s.kinds[k] == zero && c.onlyRow >= 0 { // nothing can cancel that row, as is true of most in a sum of squares
			isPinned[c.onlyRow] = true
		}
	}
	for row := range int32(len(b)) {
		if !isPinned[row] {
			s.kinds[n+row] = free
			s.add(n, n+row, b[row])
		}
	}
	for _, a := range f.coefficients {
		if a.row != model.Objective && !isLeftOut[a.coordinate] {
			s.add(a.coordinate, n+a.row, a.value)
		}
	}
	return s
}

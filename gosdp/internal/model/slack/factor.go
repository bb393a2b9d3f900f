package slack

import (
	"cmp"
	"math"
	"math/rand/v2"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// factorBytes is the memory of the panels and their factor.
func factorBytes(tree *sparse.Tree, threads int) float64 {
	return 8 * float64(tree.Stored()+sparse.LDLSize(tree, threads))
}

// NegativeSupport tells on which indices S + shift·D fails to be definite. It returns a weight
// from 0 to 1 for each index, which is large where the directions of negative curvature are.
// All weights are zero if the matrix is definite. It returns nil if S has no Cholesky factor,
// because that is too large or S has long rank-one terms.
//
// The method is a modified Cholesky factorisation R'R, in which
// each pivot that fails is raised to its diagonal entry d. If pivot j was raised, x = √d·R⁻¹e_j
// has x_j = 1 and x'Sx ≤ 0. One back substitution gives the sum of all these x, with random
// signs so that they do not cancel. The weights are the squares of its entries, cut off at 1.
func (s *Matrix) NegativeSupport(t *par.Team, shift float64) []float64 {
	// A pivot fails if it is below this share of its diagonal entry.
	const leastPivot = 1e-15
	if !s.affordsFactor(t) {
		return nil
	}
	l := s.prepare(t, shift)
	if l == nil {
		return nil
	}
	l.Floor, l.Pinning = leastPivot, true
	defer func() {
		l.Floor, l.Pinning = 0, false
		clear(l.Pinned)
	}()
	if !l.Factor(t, s) {
		return nil
	}
	x, rng := make([]float64, s.tree.Size()), rand.New(rand.NewPCG(1, 1))
	for position, i := range s.tree.Order {
		if l.Pinned[position] {
			diagonal := max(s.panels[s.tree.Offset(i, i)]+shift*s.unit(i), 0)
			x[position] = math.Copysign(math.Sqrt(cmp.Or(diagonal, 1)), rng.Float64()-0.5)
		}
	}
	l.Backward(t, x)
	support := make([]float64, len(x))
	for position, i := range s.tree.Order {
		support[i] = min(x[position]*x[position], 1)
	}
	return support
}

// prepare sets up S + shift·D. It returns the Cholesky solver, or nil if S has a border.
func (s *Matrix) prepare(t *par.Team, shift float64) *sparse.LDL {
	if !s.current {
		s.form()
	}
	s.shift = shift
	if len(s.border) > 0 {
		return nil
	}
	if s.ldl == nil {
		s.ldl = sparse.NewLDL(s.tree, nil, t.Threads())
	}
	return s.ldl
}

// form fills the panels and the border.
func (s *Matrix) form() {
	again := s.panels != nil
	if again {
		clear(s.panels)
	} else {
		s.panels = make([]float64, s.tree.Stored())
	}
	s.current = true
	if s.tree.Nodes() > 1 {
		s.formSparse(again)
		return
	}
	// A dense factor has no fill to avoid, so the long terms are written out too.
	position, n := s.tree.Position, s.tree.Size()
	s.border = s.eachEntry(math.MaxInt, func(i, j int32, value float64) {
		s.panels[int(min(position[i], position[j]))*n+int(max(position[i], position[j]))] += value
	})
}

// formSparse is form on a tree of several nodes. Finding an entry there takes a search, so a
// matrix that is formed again keeps the places for the next time.
func (s *Matrix) formSparse(again bool) {
	next := 0
	s.border = s.eachEntry(model.LongTerm, func(i, j int32, value float64) {
		if !again {
			s.panels[s.tree.Offset(i, j)] += value
			return
		}
		if next == len(s.offsets) {
			s.offsets = append(s.offsets, s.tree.Offset(i, j))
		}
		s.panels[s.offsets[next]] += value
		next++
	})
}

// shiftAt returns the entry of shift·D at the i-th pivot of a supernode.
func (s *Matrix) shiftAt(node, i int) float64 {
	return s.shift * s.unit(s.tree.Order[int(s.tree.First[node])+i])
}

// Assemble implements sparse.Assembler.
func (s *Matrix) Assemble(_ *par.Team, node int, front sparse.Front) {
	panel := s.tree.Panel(s.panels, node)
	for i := range panel.Rows {
		copy(front.Row(i), panel.Row(i)[i:])
		front.Row(i)[0] += s.shiftAt(node, i)
	}
}

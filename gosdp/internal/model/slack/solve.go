package slack

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
)

// This file lets an engine solve with the Cholesky factor of S + shift·D. All of it needs Proved to be true.

// Factor factors S + shift·D for Solve, and reports whether it is definite and without long rank-one terms.
func (s *Matrix) Factor(t *par.Team, shift float64) bool {
	if !s.affordsFactor(t) {
		return false
	}
	l := s.prepare(t, shift)
	return l != nil && l.Factor(t, s)
}

// FactorSemidefinite is Factor for an S that may be singular. It returns the indices whose rows depend on earlier
// ones. Solve sets their unknowns to zero, and so still solves a consistent system.
func (s *Matrix) FactorSemidefinite(t *par.Team) (dependent []int32, ok bool) {
	// A pivot below this share of its diagonal entry is what rounding has left of a zero.
	const leastPivot = 1e-11
	if !s.affordsFactor(t) {
		return nil, false
	}
	l := s.prepare(t, 0)
	if l == nil {
		return nil, false
	}
	l.Floor, l.Pinning = leastPivot, true
	ok = l.Factor(t, s)
	for position, pinned := range l.Pinned {
		if pinned {
			dependent = append(dependent, s.tree.Order[position])
		}
	}
	l.Floor, l.Pinning = 0, false
	clear(l.Pinned)
	return dependent, ok
}

// Position gives the row that each index of the block has in Solve.
func (s *Matrix) Position() []int32 { return s.tree.Position }

// Solve multiplies a contiguous x by the inverse of the matrix that was last factored.
func (s *Matrix) Solve(t *par.Team, x dense.Mat) { s.ldl.SolveBlock(t, x) }

// SolveSeconds predicts the time of Solve with so many columns on one thread.
func (s *Matrix) SolveSeconds(columns int) float64 {
	return s.tree.Total(func(n, a float64) float64 { return sparse.BlockSolveTime(n, a, columns) }) / rates.Second
}

// SolveBytes is the memory of the factor, and of Solve with so many columns.
func (s *Matrix) SolveBytes(columns, threads int) float64 {
	return factorBytes(s.tree, threads) + 8*float64(sparse.BlockSolveSize(s.tree, columns))
}

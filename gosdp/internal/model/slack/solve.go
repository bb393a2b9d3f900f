package slack

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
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

// RankOneTerms writes a semidefinite S as Σ aa', by the rows a of its Cholesky factor. The indices of a term are not
// sorted. It returns nil if S is indefinite or has no such factor.
func (s *Matrix) RankOneTerms(t *par.Team) (terms []model.RankOne) {
	dependent, ok := s.FactorSemidefinite(t)
	if !ok {
		return nil
	}
	slices.Sort(dependent)
	for node := range s.tree.Nodes() {
		pivots, _ := s.tree.Shape(node)
		for k := range pivots {
			if _, found := slices.BinarySearch(dependent, s.tree.Order[s.tree.Member(node, k)]); found {
				continue
			}
			term := model.RankOne{Weight: 1}
			for l, value := range s.ldl.Row(node, k) {
				if value != 0 {
					term.Index, term.Value = append(term.Index, s.tree.Order[s.tree.Member(node, k+l)]), append(term.Value, value)
				}
			}
			terms = append(terms, term)
		}
	}
	if !s.isSumOf(terms) {
		return nil
	}
	return terms
}

// isSumOf compares x'Sx with the sum of the terms for one generic x. Two quadratic forms that differ do so almost everywhere.
func (s *Matrix) isSumOf(terms []model.RankOne) bool {
	const roundoff = 1e-12
	x := func(i int32) float64 { return math.Sin(float64(i) + 1) }
	difference, size := 0.0, 0.0
	s.eachEntry(math.MaxInt, func(i, j int32, value float64) {
		difference += model.Entry{Row: i, Col: j}.Multiplicity() * value * x(i) * x(j)
		size += math.Abs(value)
	})
	for _, term := range terms {
		product := 0.0
		for k, i := range term.Index {
			product += term.Value[k] * x(i)
		}
		difference -= product * product
	}
	return math.Abs(difference) <= roundoff*size
}

package verdict

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// Hints make the factorisations of S cheaper. They loosen no test, and may be empty.
type Hints struct {
	// Trees gives, for some blocks, a clique tree that covers their sparsity pattern.
	Trees []*sparse.Tree
	// Factored is the same problem with the entries of some constraints replaced by
	// rank-one terms, to within FactoredTolerance. S is then tested in that form,
	// and the most that the difference could hide is added to its error.
	Factored *model.Problem
	// Fits, unless nil, reports whether a factor of S may take so many bytes.
	Fits func(bytes float64) bool
}

// FactoredTolerance bounds the error in each entry of a factored constraint, relative to its largest.
const FactoredTolerance = 5e-14

const (
	// A block is tested in its factored form from this order on, if that keeps long
	// terms out of the pattern and changes the DIMACS error by no more than this.
	leastFactoredOrder, mostFactoringError = 64, 1e-9
	// leastKeptOrder is the order from which the symbolic factorisation of a block is kept for the next check.
	leastKeptOrder = 500
)

// slackOfBlock returns a block's S, ready to be factored, and a bound on how far it may differ from the true S.
// It is nil if the team was stopped.
func (d *dualSide) slackOfBlock(t *par.Team, k int, scale float64) (s *slack.Matrix, factoringError float64) {
	b := d.cheapestForm(k)
	if given := &d.problem.Blocks[k]; b != given {
		limit := mostFactoringError * scale
		if factoringError = boundFactoringError(b, nil, d.y); factoringError > limit {
			factoringError = boundFactoringError(b, given, d.y)
		}
		if !(factoringError <= limit) {
			b, factoringError = given, 0
		}
	}
	return d.analysed(t, k, b), factoringError
}

// cheapestForm returns block k, in its factored form if that keeps long terms out of the pattern.
func (c *Checker) cheapestForm(k int) *model.Block {
	b := &c.problem.Blocks[k]
	isLong := func(term model.RankOne) bool { return len(term.Index) >= model.LongTerm }
	if c.hints.Factored != nil && b.Size > leastFactoredOrder && slices.ContainsFunc(c.hints.Factored.Blocks[k].RankOnes, isLong) {
		return &c.hints.Factored.Blocks[k]
	}
	return b
}

// analysed returns the S of one form of block k, or nil if the team was stopped.
func (c *Checker) analysed(t *par.Team, k int, b *model.Block) *slack.Matrix {
	if kept := c.factors[b]; kept != nil {
		return kept
	}
	var tree *sparse.Tree
	if c.hints.Trees != nil {
		tree = c.hints.Trees[k]
	}
	s := slack.New(t, b, tree)
	if s == nil {
		return nil
	}
	s.Fits = c.hints.Fits
	if b.Size >= leastKeptOrder {
		c.factors[b] = s
	}
	return s
}

// boundFactoringError bounds the norm of the change in Σ y_p A_p that replacing entries by rank-one terms has made.
// With the given block it takes a pass over that block's entries, and is often far smaller. given may be nil.
func boundFactoringError(b, given *model.Block, y []float64) (bound float64) {
	for part := range b.Parts() {
		largest, order := 0.0, 0
		for _, r := range part.RankOnes {
			v := dense.MaxAbs(r.Value)
			largest += math.Abs(r.Weight) * v * v
			order += len(r.Index)
		}
		misfit := FactoredTolerance * largest
		if given != nil && len(part.RankOnes) == 1 && len(part.Entries) == 0 && order >= model.LongTerm {
			misfit = min(misfit, largestMisfit(&part.RankOnes[0], given.A))
		}
		bound += math.Abs(y[part.Constraint]) * misfit * float64(order)
	}
	return bound
}

// largestMisfit is the largest difference between an entry of a term and that of its constraint
// in a block's list. It is infinite if the two do not have the same positions.
func largestMisfit(term *model.RankOne, entries []model.Entry) (misfit float64) {
	first, _ := slices.BinarySearchFunc(entries, term.Constraint, func(e model.Entry, p int32) int { return cmp.Compare(e.Constraint, p) })
	entries = entries[first:]
	for e := range term.Entries() {
		if len(entries) == 0 || entries[0].Constraint != e.Constraint || entries[0].Row != e.Row || entries[0].Col != e.Col {
			return math.Inf(1)
		}
		if difference := math.Abs(entries[0].Value - e.Value); difference > misfit {
			misfit = difference
		}
		entries = entries[1:]
	}
	if len(entries) > 0 && entries[0].Constraint == term.Constraint {
		return math.Inf(1)
	}
	return misfit
}

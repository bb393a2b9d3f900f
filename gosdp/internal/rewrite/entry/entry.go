// Package entry adds up and counts the entries of blocks, for the rewrites that combine them. It treats a sum
// that cancels to rounding error as zero.
package entry

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/hermitian"
)

// roundoff is the size, relative to its summands, below which a sum counts as zero.
const roundoff = 1e-12

// Cancel returns a + b, or zero where only rounding error is left of it.
func Cancel(a, b float64) float64 {
	if sum := a + b; math.Abs(sum) > roundoff*math.Abs(a) {
		return sum
	}
	return 0
}

// NearlyEqual reports whether a and b differ by rounding error at most.
func NearlyEqual(a, b float64) bool { return Cancel(a, -b) == 0 }

// Sum makes entries with Row ≤ Col canonical, and may overwrite them.
// Unlike model.Canonical it drops the sums that cancel to rounding error, and it
// takes linear time when the entries of each constraint come in order.
func Sum(entries []model.Entry) []model.Entry {
	entries = model.SortEntries(entries)
	out := entries[:0]
	for k := 0; k < len(entries); {
		sum := entries[k]
		largest := math.Abs(sum.Value)
		for k++; k < len(entries) && model.CompareEntries(sum, entries[k]) == 0; k++ {
			sum.Value += entries[k].Value
			largest = max(largest, math.Abs(entries[k].Value))
		}
		if math.Abs(sum.Value) > roundoff*largest {
			out = append(out, sum)
		}
	}
	return out
}

// CountSummands returns the number of entries and rank-one terms of each constraint, over all blocks.
func CountSummands(p *model.Problem) []int32 {
	count := make([]int32, len(p.B))
	for k := range p.Blocks {
		for part := range p.Blocks[k].Parts() {
			count[part.Constraint] += int32(len(part.Entries) + len(part.RankOnes))
		}
	}
	return count
}

// OfVector is the coefficient of x[index] in a vector block.
func OfVector(constraint, index int32, value float64) model.Entry {
	return model.Entry{Constraint: constraint, Row: index, Col: index, Value: value}
}

// WithoutTerms returns the problem with its rank-one terms written out as entries.
func WithoutTerms(p *model.Problem) *model.Problem {
	blocks := slices.Clone(p.Blocks)
	for k := range blocks {
		b := &blocks[k]
		half := int32(b.Size / 2)
		var entries []model.Entry
		for _, term := range b.RankOnes {
			for e := range term.Entries() {
				if !b.Hermitian || hermitian.LeadsStacked(e.Row, e.Col, half) {
					entries = append(entries, e)
				}
			}
		}
		// Terms have the stacked layout only in their sum and up to rounding, and entries must have it exactly.
		if b.Hermitian {
			entries = hermitian.WithTwins(Sum(entries), half)
		}
		b.RankOnes = nil
		AddTo(b, entries)
	}
	return p.With(blocks, p.B)
}

// AddTo adds entries of the objective and of constraints, in any order, to a block.
func AddTo(b *model.Block, entries []model.Entry) {
	if len(entries) == 0 {
		return
	}
	all := Sum(slices.Concat(b.C, b.A, entries))
	split := 0
	for split < len(all) && all[split].Constraint == model.Objective {
		split++
	}
	b.C, b.A = all[:split:split], all[split:]
}

// Package idle drops the bounds that are so large that they are unlikely to hold
// the solution back. That is a guess: the answer is checked with them, and a bound
// that it presses on is put back.
//
// A bound on X is a row with a slack that X = 0 satisfies. A bound on y is a part
// of X whose cost lies inside its cone, so that y = 0 satisfies it.
package idle

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/scale"
)

// Bounds is some bounds of a problem.
type Bounds struct {
	scale.Constants
	problem *model.Problem
	axes    model.Axes
	slacks  []slackVariable // by row
}

// slackVariable is a nonnegative scalar without cost that lies in one row only.
type slackVariable struct {
	block, index int32
	value        float64
}

// Find returns all bounds of a problem.
func Find(p *model.Problem) *Bounds {
	b := &Bounds{problem: p, axes: p.Axes(), slacks: make([]slackVariable, len(p.B))}
	b.Row, b.Axis = make([]bool, len(p.B)), make([]bool, b.axes.Count())
	for k := range p.Blocks {
		b.markCosts(k)
		b.markSlacks(k)
	}
	return b
}

func isScalars(b *model.Block) bool {
	return b.Cone == model.Nonnegative || b.Cone == model.PSD && b.Size == 1 && len(b.RankOnes) == 0 && b.LogDet == 0
}

func (b *Bounds) markCosts(k int) {
	block, marks := &b.problem.Blocks[k], b.Axis[b.axes[k]:b.axes[k+1]]
	outside := func(e model.Entry) bool { return e.Row != e.Col || e.Value < 0 }
	switch {
	case isScalars(block):
		for _, e := range block.C {
			marks[e.Row] = e.Value > 0
		}
	case block.HasCurvedCost():
	case len(block.C) != len(marks) || len(block.RankOnes) > 0 || slices.ContainsFunc(block.C, outside):
	case block.Cone == model.PSD, block.Cone == model.SecondOrder && block.C[0].Row == 0:
		for i := range marks {
			marks[i] = true
		}
	}
}

func (b *Bounds) markSlacks(k int) {
	block := &b.problem.Blocks[k]
	if !isScalars(block) {
		return
	}
	uses := make([]int32, block.Size)
	for _, e := range block.C {
		uses[e.Row]++
	}
	for _, e := range block.A {
		uses[e.Row]++
	}
	for _, e := range block.A {
		if uses[e.Row] == 1 && math.Copysign(1, e.Value)*b.problem.B[e.Constraint] > 0 {
			b.Row[e.Constraint] = true
			b.slacks[e.Constraint] = slackVariable{int32(k), e.Row, e.Value}
		}
	}
}

// keepWholeBlocks unmarks the matrices that are marked only in part.
func (b *Bounds) keepWholeBlocks() {
	for k := range b.problem.Blocks {
		marks := b.Axis[b.axes[k]:b.axes[k+1]]
		if !isScalars(&b.problem.Blocks[k]) && slices.Contains(marks, false) {
			clear(marks)
		}
	}
}

// Empty reports whether there are no bounds.
func (b *Bounds) Empty() bool { return !slices.Contains(b.Row, true) && !slices.Contains(b.Axis, true) }

// Clear leaves no bounds.
func (b *Bounds) Clear() {
	clear(b.Row)
	clear(b.Axis)
}

package ipm

import (
	"slices"

	"gosdp/gosdp/internal/model"
)

// boundsMatrices reports whether the constraints plainly bound the diagonal of each PSD block that conversion may split.
// It takes two passes, since a range is mostly written with a slack that has a bound of its own: x - s = l, s + t = u - l.
func boundsMatrices(p *model.Problem) bool {
	isBounded := make([][]bool, len(p.Blocks))
	for k := range p.Blocks {
		isBounded[k] = make([]bool, p.Blocks[k].Size)
	}
	propagateBounds(p, isBounded)
	propagateBounds(p, isBounded)
	for k := range p.Blocks {
		if b := &p.Blocks[k]; b.Cone == model.PSD && b.Size > largestWholeBlock && slices.Contains(isBounded[k], false) {
			return false
		}
	}
	return true
}

// propagateBounds marks the indices of each block that one more constraint bounds. Such a constraint holds only nonnegative
// variables and diagonal entries, and those whose coefficients have not the sign of b_p are bounded already.
func propagateBounds(p *model.Problem, isBounded [][]bool) {
	isUseless := make([]bool, len(p.B))
	for k := range p.Blocks {
		b := &p.Blocks[k]
		hasSign := b.Cone == model.PSD || b.Cone == model.Nonnegative
		for _, e := range b.A {
			if !hasSign || e.Row != e.Col || !(e.Value*p.B[e.Constraint] > 0 || isBounded[k][e.Row]) {
				isUseless[e.Constraint] = true
			}
		}
		for _, term := range b.RankOnes {
			isUseless[term.Constraint] = true
		}
	}
	for k := range p.Blocks {
		for _, e := range p.Blocks[k].A {
			if !isUseless[e.Constraint] {
				isBounded[k][e.Row] = true
			}
		}
	}
}

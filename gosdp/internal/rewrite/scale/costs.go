package scale

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/model"
)

// Squares and log det terms tie the unit of the objective to that of X, which a linear objective leaves free.

// ForCosts adapts units, which may be nil, to such terms. They are changed in place.
func ForCosts(p *model.Problem, u *Units) *Units {
	if !p.HasCurvedCost() {
		return u
	}
	axes := p.Axes()
	if u == nil {
		u = NewSurvey(p).uniform()
	}
	hasB := slices.ContainsFunc(p.B, func(b float64) bool { return b != 0 })
	hasC := p.LargestCost() != 0
	// excess is the exponent by which the terms outweigh the linear objective.
	excess, found := u.excessOfSquares(p)
	if w := p.LargestLogDet(); w > 0 && (!found || math.Ilogb(w)+u.Objective > excess) {
		excess, found = math.Ilogb(w)+u.Objective, true
	}
	switch {
	case !found:
	case p.LargestLogDet() == 0 && !hasC:
		u.Objective += excess
	case !hasB || excess > 0 && (p.LargestLogDet() == 0 || hasC && isSpeckOfB(p)):
		u.shrinkX(excess / 2)
	case !hasC || excess > 0:
		u.Objective -= excess
	}
	u.pinSquares(p, axes)
	return u
}

// isSpeckOfB reports whether b as a whole is a speck beside A and C, and holds no part of X down.
// A log det term makes XS = wI. So where b and C together are too small for w, either X is as small as b
// and C hardly matters, or S is as small as C and b hardly matters. The first needs b to bound X.
func isSpeckOfB(p *model.Problem) bool {
	survey := NewSurvey(p)
	if survey.levels().largest+speckSize > min(exponentsOf(survey.cost).largest, 0) {
		return false
	}
	// A row bounds X if it is a sum of diagonal entries of one sign.
	positive, negative := make([]bool, len(p.B)), make([]bool, len(p.B))
	for k := range p.Blocks {
		b := &p.Blocks[k]
		for _, e := range b.A {
			eitherSign := e.Row != e.Col || b.Cone != model.PSD && b.Cone != model.Nonnegative
			positive[e.Constraint] = positive[e.Constraint] || eitherSign || e.Value > 0
			negative[e.Constraint] = negative[e.Constraint] || eitherSign || e.Value < 0
		}
	}
	for row, b := range p.B {
		if b != 0 && !(positive[row] && negative[row]) {
			return false
		}
	}
	return true
}

// excessOfSquares is twice the exponent of the largest coefficient of a Quadratic block, once it is pinned.
func (u *Units) excessOfSquares(p *model.Problem) (excess int, found bool) {
	for k := range p.Blocks {
		if p.Blocks[k].Cone != model.Quadratic {
			continue
		}
		for _, e := range p.Blocks[k].A {
			own := 2*(math.Ilogb(e.Value)+u.Row[e.Constraint]) - u.Objective
			if !found || own > excess {
				excess, found = own, true
			}
		}
	}
	return excess, found
}

// shrinkX divides X and b by 4^exponent, and keeps A and C.
func (u *Units) shrinkX(exponent int) {
	for p := range u.Row {
		u.Row[p] -= 2 * exponent
	}
	for i := range u.Axis {
		u.Axis[i] += exponent
	}
	u.Objective -= 2 * exponent
}

// pinSquares gives the Quadratic blocks the one unit in which their cost stays ‖x‖²/2.
func (u *Units) pinSquares(p *model.Problem, axes model.Axes) {
	for k := range p.Blocks {
		if p.Blocks[k].Cone != model.Quadratic {
			continue
		}
		quarter := (u.Objective + 2) >> 2
		u.Objective = 4 * quarter
		for axis := axes[k]; axis < axes[k+1]; axis++ {
			u.Axis[axis] = -quarter
		}
	}
}

// shiftOfLogDet is what the offset must gain, in the old units, for a block's log det term to keep its value.
func (u *Units) shiftOfLogDet(b *model.Block, axis []int) float64 {
	exponent := float64(b.Size*u.Objective) / 2
	for _, own := range axis {
		exponent += 2 * float64(own)
	}
	return -b.LogDet * math.Ln2 * exponent
}

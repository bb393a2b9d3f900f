package model

import (
	"math"
	"slices"
)

// Some blocks have a curved cost: they add a convex term to C•X, and subtract its conjugate from b'y.
//
//	block         added to C•X               added to b'y
//	Quadratic     +‖x‖²/2                    -‖s‖²/2
//	LogDet = w    -w·log det(X·√(e/w))       +w·log det(S·√(e/w))
//
// At the optimum x = -s, or XS = wI. The factor √(e/w) only adds a constant. It gives the two terms the same
// form, so that the block keeps its kind when a rewrite exchanges X and S.

// LogDetTerm returns w·log det(M·√(e/w)), given log det M.
func (b *Block) LogDetTerm(logDet float64) float64 {
	w := b.LogDet
	return w * (logDet + float64(b.Size)*(1-math.Log(w))/2)
}

// HasCurvedCost reports whether the block adds a quadratic or a log det term to the objective.
func (b *Block) HasCurvedCost() bool { return b.LogDet > 0 || b.Cone == Quadratic }

// HasCurvedCost reports whether any block does.
func (p *Problem) HasCurvedCost() bool {
	return slices.ContainsFunc(p.Blocks, func(b Block) bool { return b.HasCurvedCost() })
}

// LargestLogDet returns the largest weight of a log det term, or zero.
func (p *Problem) LargestLogDet() (largest float64) {
	for k := range p.Blocks {
		largest = max(largest, p.Blocks[k].LogDet)
	}
	return largest
}

// HasLogarithms reports whether a block has a log det term, or is an exponential cone or its dual.
func (p *Problem) HasLogarithms() bool {
	return slices.ContainsFunc(p.Blocks, func(b Block) bool {
		return b.LogDet > 0 || b.Cone == Exponential || b.Cone == DualExponential
	})
}

// IsSymmetricLinear reports whether the objective is linear, and each cone is its own dual or the whole space.
func (p *Problem) IsSymmetricLinear() bool {
	return !p.HasEntropy() && !slices.ContainsFunc(p.Blocks, func(b Block) bool { return b.HasCurvedCost() || b.Cone.Properties().Triple })
}

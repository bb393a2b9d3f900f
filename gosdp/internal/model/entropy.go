package model

import (
	"slices"

	"gosdp/gosdp/internal/host/par"
)

// HasEntropy reports whether a block is a relative entropy cone or the dual of one.
func (p *Problem) HasEntropy() bool {
	return slices.ContainsFunc(p.Blocks, func(b Block) bool { return b.Entropy != nil })
}

// ViolationBeside is Block.Violation, given the block's s at the same point, or nil. The dual of a
// relative entropy cone is tested by a search, which the other side's vector shortens and the team can stop.
func (b *Block) ViolationBeside(t *par.Team, x, s []float64) float64 {
	switch b.Cone {
	case RelativeEntropy:
		return b.Entropy.Violation(t, x)
	case DualRelativeEntropy:
		return b.Entropy.DualViolation(t, x, s)
	}
	return b.Violation(x)
}

// DualViolationBeside is ViolationBeside in the dual cone.
func (b *Block) DualViolationBeside(t *par.Team, s, x []float64) float64 {
	if b.Entropy == nil {
		return b.DualViolation(s)
	}
	return (&Block{Cone: b.Cone.Dual(), Entropy: b.Entropy}).ViolationBeside(t, s, x)
}

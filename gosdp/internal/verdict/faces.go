package verdict

import (
	"math"

	"gosdp/gosdp/internal/model"
)

// faceSize returns a size for a row that may confine a matrix to a face, and zero for the others.
//
// Such rows have b_p = 0 and no term outside the matrices, like those of a sum of
// squares with needless monomials. Where faces nest, the entries vanish only as
// a high root of the residual, so they never become a negligible share of other rows. The size
// is the row's largest coefficient times the least entry of X that any row with a
// constant asks for, both with the axes in their equilibrated units.
func (x *primalSide) faceSize(row int) float64 {
	if x.faceSizes != nil {
		return x.faceSizes[row]
	}
	p := x.problem
	largest := make([]float64, len(p.B))
	p.EachCoefficient(x.axes, func(row, i, j int32, value float64) {
		if row == model.Objective {
			return
		}
		if units := x.hints.AxisUnits; units != nil {
			value *= units[i] * units[j]
		}
		largest[row] = max(largest[row], math.Abs(value))
	})
	least := math.Inf(1)
	for row, b := range p.B {
		if b != 0 && largest[row] > 0 {
			least = min(least, x.size[row]/largest[row])
		}
	}
	x.faceSizes = make([]float64, len(p.B))
	for row, b := range p.B {
		if b == 0 && !math.IsInf(least, 1) {
			x.faceSizes[row] = least * largest[row]
		}
	}
	for k := range p.Blocks {
		if !p.Blocks[k].Cone.Properties().Matrix {
			for _, e := range p.Blocks[k].A {
				x.faceSizes[e.Constraint] = 0
			}
		}
	}
	return x.faceSizes[row]
}

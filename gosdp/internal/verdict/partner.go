package verdict

import "gosdp/gosdp/internal/model"

// The dual of a relative entropy cone is tested by a search for a witness (see package entropy). At a
// point, the other side's vector of the same block is nearly one. It shortens the search, and loosens no test.

// partnerOfX returns the s of such a block, or nil if there is none or no use for it.
func (x *primalSide) partnerOfX(k int) []float64 {
	if b := &x.problem.Blocks[k]; b.Cone == model.DualRelativeEntropy && x.point != nil {
		return vectorSlack(b, 1, x.point.Y)
	}
	return nil
}

// partnerOfS returns the x of a block, or nil for a ray.
func (d *dualSide) partnerOfS(k int) []float64 {
	if d.point == nil {
		return nil
	}
	return d.point.X[k].Vector
}

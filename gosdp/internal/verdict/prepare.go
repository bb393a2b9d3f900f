package verdict

import (
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Prepare has a spare thread derive from the data what the first check would. That is the symbolic
// factorisation of each large block of S, and the sizes that a row without a constant is measured against.
func (c *Checker) Prepare(t *par.Team) {
	isLarge := func(b model.Block) bool { return b.Cone == model.PSD && b.Size >= leastKeptOrder }
	if !slices.ContainsFunc(c.problem.Blocks, isLarge) {
		return
	}
	c.preparing = t
	t.Aside(func(t *par.Team) {
		for k, b := range c.problem.Blocks {
			if isLarge(b) && !t.Stopped() {
				c.analysed(t, k, c.cheapestForm(k))
			}
		}
		if slices.Contains(c.problem.B, 0) && !t.Stopped() {
			c.primalConditions.fromData(t)
		}
	})
}

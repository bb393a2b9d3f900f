package ipm

import (
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/engine/linear"
)

// prices returns the times to assemble a direct method's Schur matrix, and to multiply by it without assembling it.
func (c *candidate) prices() (p linear.Prices) {
	for k := range c.Problem.Blocks {
		b := &c.Problem.Blocks[k]
		switch {
		case !isMatrix(b):
			p.Product += vectorCost(b, c.isExpanded(k)).Time / productsPerVectorCost
		case c.trees[k] == nil:
			p.Assembly += cone.DenseCost(c.profile(k)).Schur
			p.Product += cone.ProductTime(c.profile(k), nil)
		default:
			p.Assembly += cone.CompletionCost(c.profile(k), c.trees[k]).Schur
			p.Product += cone.ProductTime(c.profile(k), c.trees[k])
		}
	}
	return p
}

// considerLagging decides whether a direct method should use a lagging factor: one of an
// earlier iterate, as the preconditioner of conjugate gradients. If so, it corrects the total.
func (c *candidate) considerLagging(total *tally, request engine.Request) {
	if c.structure.Time() < leastLaggingFactorTime {
		return
	}
	prices, threads := c.prices(), c.Team.Threads()
	if c.structure.Time()+prices.Assembly < leastLaggingTime || !c.structure.GainsByLagging(prices, threads) {
		return
	}
	lagged := *total
	lagged.time += c.structure.LaggingTime(prices, threads) - c.structure.Time() - prices.Assembly
	lagged.floats += c.structure.LaggingFloats(threads)
	if c.price(lagged).fits(request) {
		c.lagging, *total = &prices, lagged
	}
}

// newSystem returns the solver of the Newton system that the candidate was planned with.
func (c *candidate) newSystem(s *newton) linear.System {
	matrix, balance := s.blocks.matrix(s.rowNorms), s.start.balance()
	if c.lagging == nil {
		return c.structure.NewDirect(matrix, balance, c.Team.Threads())
	}
	s.leeway = &leeway{leftOver: make([]float64, len(s.y))}
	system := c.structure.NewLagging(matrix, balance, c.Team.Threads(), *c.lagging, s.multiplySystem)
	system.Y = s.y
	return system
}

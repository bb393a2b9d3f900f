package ipm

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/host/par"
)

// correctors lengthens the steps along a direction, by the multiple centrality correctors of Gondzio. Among thousands
// of cones, a few that are badly centred block the step for all. So a corrector takes a longer trial step, and finds the
// term G that would lift the low eigenvalues of XS there to nearly μ (cone.Centrer). The correction
//
//	A(dX) = 0,   dS = -A'(dy),   dX = G - H(dS)
//
// takes one more solve with the same factor. It changes no residual, so X and S may each take any multiple of it.
// That pays where a factorisation costs as much as several solves, as it does with large cliques.
//
// A nil *correctors changes nothing.
type correctors struct {
	*newton
	correctorPlan
	cones []cone.Centrer

	trial cone.Steps
	least float64 // the eigenvalue of XS below which the trial point counts as badly centred
	// The correction, and the multiples of it that the direction holds.
	dx, ds, solution []float64
	weights          cone.Steps
}

// correctorPlan is what the estimate of a conversion decides about its correctors. It is zero if there are to be none.
type correctorPlan struct {
	// share is the predicted time of a corrector, over that of an iteration without any.
	share float64
	// bold lets the run start at the sizes that the data suggest, and lower μ faster than Mehrotra's rule would. Both
	// are harmful if the solution is far larger than the start, so they need a problem whose constraints bound X.
	bold bool
}

// newCorrectors returns nil if the plan has none, or if some cone cannot take them.
func newCorrectors(s *newton, plan correctorPlan) *correctors {
	if plan.share == 0 {
		return nil
	}
	c := &correctors{newton: s, correctorPlan: plan}
	for _, each := range s.blocks.cones {
		centrer := cone.AsCentrer(each)
		if centrer == nil {
			return nil
		}
		c.cones = append(c.cones, centrer)
	}
	c.dx, c.ds, c.solution = dense.Allocate(len(s.X)), dense.Allocate(len(s.X)), dense.Allocate(len(s.dy))
	return c
}

func (c *correctors) areBold() bool { return c != nil && c.bold }

// bolder lowers the centring parameter σ. Mehrotra's rule raises σ wherever the predictor is blocked, but the correctors
// now do that centring. Only after a short step may σ still be large.
func (c *correctors) bolder(sigma float64) float64 {
	if !c.areBold() {
		return sigma
	}
	shortfall := 1 - c.now.steps().Shorter()
	return min(sigma, max(boldCentring, shortfall*shortfall))
}

// longEnough is the step from which a corrector would not repay its time.
func (c *correctors) longEnough() float64 { return min(1-c.share, longestCorrectedStep) }

// lengthenSteps adds correctors to the direction, which aims at mu, for as long as they gain.
func (c *correctors) lengthenSteps(mu float64) {
	if c == nil || c.predicted.Shorter() >= c.longEnough() {
		return
	}
	steps := c.maxSteps(correctorBound, predictorAccuracy)
	for k := 0; k < mostCorrectors && steps.Shorter() < c.longEnough() && !c.team.Stopped(); k++ {
		before := steps
		c.aimBeyond(steps, mu)
		c.solve()
		steps = c.chooseWeights(steps)
		if progress(steps) <= (1+leastGainPerShare*c.share)*progress(before) {
			return
		}
	}
}

// progress is about the logarithm of the factor by which steps to the boundary lower the errors.
func progress(steps cone.Steps) float64 {
	return -math.Log1p(-leastFraction * math.Sqrt(min(steps.Primal, 1)*min(steps.Dual, 1)))
}

// aimBeyond sets the trial step, and the least eigenvalue that suits the μ which it would reach.
func (c *correctors) aimBeyond(steps cone.Steps, mu float64) {
	longer := func(step float64) float64 { return min(1, trialGrowth*step+trialExtra) }
	c.trial = cone.Steps{Primal: longer(steps.Primal), Dual: longer(steps.Dual)}
	reached := c.mu() + c.trial.Shorter()*(mu-c.mu())
	c.least = leastCentred * reached
}

// solve finds the correction, of which the direction holds none yet.
func (c *correctors) solve() {
	t, b := c.team, c.blocks
	par.Up(t, b.schedule, c, func(c *correctors, t *par.Team, k int) {
		c.cones[k].Centring(t, c.blocks.part(c.dx, k), c.trial, c.least)
	})
	clear(c.dx[b.freeStart:])
	clear(c.solution)
	b.addProduct(t, c.solution, -1, c.dx)
	c.system.Solve(t, c.solution, c.solveTolerance())
	clear(c.ds)
	b.subtractAdjoint(t, c.ds, c.solution)
	b.hessian(t, c.work, c.ds)
	dense.Combine(t, c.dx, 1, c.dx, -1, c.work)
	c.freeDirection(c.dx[b.freeStart:], c.solution, c.ds)
	c.weights = cone.Steps{}
}

// chooseWeights adds to each side the multiple of the correction that gives it the longest step, and returns those
// steps. The step first rises with the weight and then falls, so the search ends once neither side gains.
func (c *correctors) chooseWeights(longest cone.Steps) cone.Steps {
	if !(dense.Norm(c.dx)+dense.Norm(c.solution) < math.MaxFloat64) {
		return longest
	}
	var best cone.Steps
	for _, weight := range correctorWeights {
		c.setWeights(equalSteps(weight))
		steps := c.maxSteps(correctorBound, predictorAccuracy)
		if steps.Primal >= longest.Primal {
			longest.Primal, best.Primal = steps.Primal, weight
		}
		if steps.Dual >= longest.Dual {
			longest.Dual, best.Dual = steps.Dual, weight
		}
		if best.Primal != weight && best.Dual != weight {
			break
		}
	}
	c.setWeights(best)
	return longest
}

func (c *correctors) setWeights(weights cone.Steps) {
	t, primal, dual := c.team, weights.Primal-c.weights.Primal, weights.Dual-c.weights.Dual
	dense.Combine(t, c.DX, 1, c.DX, primal, c.dx)
	dense.Combine(t, c.DS, 1, c.DS, dual, c.ds)
	dense.Combine(t, c.dy, 1, c.dy, dual, c.solution)
	c.weights = weights
	par.Up(t, c.blocks.schedule, c, func(c *correctors, t *par.Team, k int) { c.cones[k].AdoptDirection(t) })
}

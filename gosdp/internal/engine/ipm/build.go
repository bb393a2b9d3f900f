package ipm

import (
	"slices"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/model"
)

// plan returns nil for a nil candidate.
func (c *candidate) plan() *engine.Plan {
	if c == nil {
		return nil
	}
	plan := &engine.Plan{Method: c.method, Seconds: c.seconds, Bytes: c.bytes, NewSolver: c.newSolver}
	if c.conversion != nil {
		plan.Rewrites = append(slices.Clip(c.nesting), c.conversion)
	}
	return plan
}

func (c *candidate) newSolver(goal engine.Goal) engine.Solver {
	if c.structure == nil {
		panic("ipm: a plan that was only estimated cannot run")
	}
	p, start, savesX := c.Problem, defaultStart(c.Problem), everyBlock
	if c.conversion != nil { // which exchanges the primal and the dual side
		p, savesX = c.conversion.Problem, isReadAfterConversion
		start = firstIterate{X: start.S, S: start.X, Identity: c.identity}
	}
	groups := c.newCones(p)
	if c.Team.Stopped() {
		return nil
	}
	s := newNewton(c.Team, p, groups, savesX, start, goal)
	s.system = c.newSystem(s)
	if stepper := newNeighbourhood(s); stepper != nil {
		return newLoop(c.Team, stepper, goal, c.seconds, finalCentrings)
	}
	return c.followPath(s)
}

// followPath returns the loop with path following as its stepper.
func (c *candidate) followPath(s *newton) warmableLoop {
	stepper := newPathFollowing(s)
	stepper.correctors = newCorrectors(s, c.correctors)
	return warmableLoop{newLoop(c.Team, stepper, s.goal, c.seconds, centrings(c.Problem)), stepper}
}

func everyBlock(*model.Block) bool { return true }

// isReadAfterConversion reports whether undoing a conversion reads the X of a block. The caller's X is the y of
// the converted problem, so most X are not worth saving. The exceptions are a block with a curved
// cost, and one with a C. That is a clique with a fixed diagonal, whose X gives the multipliers of that diagonal.
func isReadAfterConversion(b *model.Block) bool { return b.HasCurvedCost() || len(b.C) > 0 }

// newCones returns the cones of the blocks of p that are not free, in the order
// of their first blocks. p is the converted problem if there is one.
func (c *candidate) newCones(p *model.Problem) []cone.Group {
	packs := cone.Packs(c.Team, p.Blocks, func(k int) *cone.Profile { return c.profileForPack(p, k) })
	packOf := make([]*cone.Group, len(p.Blocks))
	for k, pack := range packs {
		for _, block := range pack.Blocks {
			packOf[block] = &packs[k]
		}
	}
	var groups []cone.Group
	var cache cone.Cache
	for k := 0; k < len(p.Blocks) && !c.Team.Stopped(); k++ {
		switch b, pack := &p.Blocks[k], packOf[k]; {
		case pack != nil && pack.Blocks[0] == k:
			groups = append(groups, *pack)
		case c.conversion == nil && c.isExpanded(k):
			groups = append(groups, cone.Group{Cone: cone.NewExpanded(b), Blocks: []int{k}})
		case b.Cone == model.SecondOrder && b.Size > 0:
			run := make([]int, cone.SecondOrderRun(p.Blocks[k:]))
			for member := range run {
				run[member] = k + member
			}
			groups = append(groups, cone.Group{Cone: cone.NewSecondOrder(c.Team, p.Blocks[k:k+len(run)]), Blocks: run})
			k += len(run) - 1
		case pack == nil && b.Cone != model.Free && b.Size > 0:
			groups = append(groups, cone.Group{Cone: c.newCone(&cache, b, k), Blocks: []int{k}})
		}
	}
	return groups
}

// profileForPack returns the profile of PSD block k, or nil unless it is a plain real matrix that is held in full.
func (c *candidate) profileForPack(p *model.Problem, k int) *cone.Profile {
	switch b := &p.Blocks[k]; {
	case b.LogDet > 0:
	case c.conversion != nil && !b.Hermitian:
		return cone.NewProfile(b)
	case c.conversion == nil && c.trees[k] == nil:
		return c.profile(k)
	}
	return nil
}

// newCone returns the cone of block k alone.
func (c *candidate) newCone(cache *cone.Cache, b *model.Block, k int) cone.Cone {
	switch b.Cone {
	case model.Nonnegative:
		return cone.NewNonnegative(b)
	case model.Quadratic:
		return cone.NewQuadratic(b)
	case model.Exponential, model.DualExponential, model.Power, model.DualPower:
		return cone.NewNonsymmetric(b, b.Triple().ConjugateBarrier(), b.Triple().Dual().Barrier())
	case model.RelativeEntropy, model.DualRelativeEntropy:
		return cone.NewRelativeEntropy(b)
	case model.PSD:
		switch {
		case b.Size == 1:
			return cone.NewNonnegative(b)
		case c.conversion != nil && b.Hermitian:
			return cache.NewHermitian(b)
		case c.conversion != nil:
			return cache.NewDense(cone.NewProfile(b))
		case c.trees[k] != nil:
			return cone.NewCompletion(c.profile(k), c.trees[k], c.Team.Threads())
		}
		return cache.NewDense(c.profile(k))
	default:
		panic(b.Cone.UnknownTo("the interior-point method"))
	}
}

// centrings is the number of centring steps that end a run on the problem. It is
// zero unless it has a second-order cone, a cone that is not symmetric, or a log det term.
func centrings(p *model.Problem) int {
	for _, b := range p.Blocks {
		if b.Cone == model.SecondOrder || b.Cone.Properties().Triple || b.LogDet > 0 {
			return finalCentrings
		}
	}
	return 0
}

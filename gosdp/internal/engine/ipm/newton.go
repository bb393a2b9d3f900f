package ipm

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm/cone"
	"gosdp/gosdp/internal/engine/linear"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// newton is an iterate in float64, with its Newton system and a direction. Path following and the
// embedding are both built on it. It allocates all its storage at the start, or in the scratch of the team.
type newton struct {
	scales
	team      *par.Team
	problem   *model.Problem
	goal      engine.Goal
	blocks    *blocks
	system    linear.System
	leeway    *leeway // nil unless the system has a lagging factor
	curvature curvature
	start     firstIterate

	// The iterate and the direction. These vectors lie on the support, as those of blocks do.
	cone.Vectors
	c, dualResidual, work []float64
	y, primalResidual     []float64
	// These have an entry for each constraint and then for each free variable, as the unknowns of the system do.
	dy              []float64 // dy, followed by z
	rhs             []float64 // of a refinement
	rhsOfX, rhsOfR  []float64 // the parts of a direction's right-hand side that come from X and from R
	equationWeights []float64 // bring the equations to one scale

	aim       aim           // of the current step
	kept      keptResiduals // by the current direction
	dTau      float64       // of the current direction; zero outside the embedding
	predicted cone.Steps    // the steps that the predictor could go
	now       measures

	savedX, savedY []float64

	atStart     bool // no direction has been found yet, and the system is still that of begin
	metRounding bool // a factorisation has failed, or refinement has left a direction inaccurate
	hasInterior bool // a full step has led to an X that is feasible and definite
}

// newNewton goes to the first iterate. The groups must hold each block of p that is not free.
// savesX says of a block whether its X has to be part of a saved point.
func newNewton(
	t *par.Team, p *model.Problem, groups []cone.Group, savesX func(*model.Block) bool, start firstIterate, goal engine.Goal,
) *newton {
	if goal.FarStart {
		start.X *= farStartGrowth
	}
	b := newBlocks(p, withCosts(p, groups, goal.Ray), savesX, t.Threads())
	s := &newton{scales: scalesOf(p), team: t, problem: p, goal: goal, blocks: b, start: start, atStart: true}
	if goal.Ray == model.DualInfeasible { // b does not count on a ray X
		s.problem = p.With(p.Blocks, make([]float64, len(p.B)))
	}
	s.curvature = curvatureOf(b)
	s.allocate()
	for k, o := range b.operators {
		o.Objective(b.part(s.c, k))
	}
	for k, norm := range s.rowNorms {
		s.equationWeights[k] = 1 / (start.X * norm)
	}
	for k := len(p.B); k < len(s.equationWeights); k++ {
		s.equationWeights[k] = 1 / start.S
	}
	s.reset()
	s.save()
	return s
}

func (s *newton) allocate() {
	each := func(size int, vectors ...*[]float64) {
		for _, v := range vectors {
			*v = dense.Allocate(size)
		}
	}
	m, support := len(s.problem.B), s.blocks.size()
	free := support - s.blocks.freeStart
	each(support, &s.X, &s.S, &s.DX, &s.DS, &s.Inverse, &s.Second, &s.c, &s.dualResidual, &s.work)
	each(m, &s.y, &s.primalResidual, &s.savedY)
	each(m+free, &s.dy, &s.rhs, &s.rhsOfX, &s.rhsOfR, &s.equationWeights)
	each(s.blocks.saved.size(), &s.savedX)
}

// begin factors and measures the first iterate.
func (s *newton) begin() (certificates []*model.Solution, ok bool) {
	if !s.factorAndMeasure() || !s.updateSystem(s.start.balance()) {
		return nil, false
	}
	return s.contradictions(), true
}

// factorAndMeasure prepares an iterate that no step has led to. It reports whether that is inside the cones.
func (s *newton) factorAndMeasure() bool {
	primal, dual := s.blocks.factor(s.team)
	if primal && dual {
		s.measure()
	}
	return primal && dual
}

// measure computes the residuals of a factored iterate, and its measures.
func (s *newton) measure() {
	t, p, now := s.team, s.problem, &s.now
	copy(s.primalResidual, p.B)
	s.blocks.addProduct(t, s.primalResidual, -1, s.X)
	dense.Combine(t, s.dualResidual, 1, s.c, -1, s.S)
	s.blocks.subtractAdjoint(t, s.dualResidual, s.y)

	primal, dual := dense.SharedDot(t, s.c, s.X), dense.Dot(p.B, s.y)
	now.Primal, now.Dual = primal+p.Offset, dual+p.Offset
	now.complementarity = dense.SharedDot(t, s.X, s.S)
	s.measureCosts()
	s.setErrors(now, dense.Norm(s.primalResidual), dense.SharedNorm(t, s.dualResidual))

	dense.Combine(t, s.work, 1, s.c, -1, s.dualResidual) // S + Σ y_p A_p
	now.rays[rayOfY] = s.errorOfRayY(dual, dense.SharedNorm(t, s.work))
	now.rays[rayOfX] = s.errorOfRayX(primal, p.B, s.primalResidual, s.normInSquares())
	// If y is a point that settles plus a ray that grows, dy is that ray with next to nothing of the point. This
	// matters with a curved cost, whose H does not fall with μ: the system loses all accuracy before y is long enough.
	now.rays[rayOfStep] = math.Inf(1)
	if s.curvature.cones != nil && dense.Dot(p.B, s.dy) > 0 {
		now.rays[rayOfStep] = now.rays[rayOfY]
	}
}

// mu is X•S over the degree of the cones.
func (s *newton) mu() float64 { return s.now.complementarity / max(s.blocks.degree, 1) }

func (s *newton) save() {
	s.blocks.record(s.blocks.saved, s.savedX, s.X)
	copy(s.savedY, s.y)
}

func (s *newton) saved() *model.Solution {
	s.system.Discard() // the check of a point needs memory, and the next step updates the system anyway
	return &model.Solution{X: s.blocks.primal(s.blocks.saved, s.savedX), Y: slices.Clone(s.savedY)}
}

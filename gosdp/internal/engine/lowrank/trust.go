package lowrank

import (
	"cmp"
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model/slack"
)

// trustRegion is the Riemannian trust-region method on the merit. With G and H for half its gradient
// and Hessian, each step U minimises the model 2G•U + U•H[U] by the truncated conjugate gradients of
// Steihaug and Toint. The preconditioner also defines the norm of the region.
type trustRegion struct {
	*problem
	radius float64 // zero until the first step, if the preconditioner is cholesky
	trial  *point
	// The vectors of conjugate gradients: step is U, residual is G + H[U], and product is H[direction].
	step, residual, direction, product []float64
	// jacobi is the preconditioner, unless cholesky is set and has a factor.
	jacobi   *jacobi
	cholesky *cholesky
	// products counts the Hessian products of the last step.
	products int
	// lastViolation is the violation of the side constraints when their estimates were last updated.
	lastViolation float64
	// feasibilityLags says that the residuals were the largest error at the last assessment. A higher
	// penalty lowers them at the cost of the other errors, so it grows only then.
	feasibilityLags bool
	// innerTol is the ratio of squaredGradient to squaredUpdate at which the next update is due.
	innerTol float64
}

func newTrustRegion(p *problem) *trustRegion {
	return &trustRegion{
		problem:       p,
		jacobi:        newJacobi(p),
		lastViolation: math.Inf(1),
		innerTol:      firstInnerTol,
	}
}

// useCholesky makes a factor of S the preconditioner.
func (r *trustRegion) useCholesky(s *slack.Matrix, timings *engine.Timings) {
	r.cholesky, r.radius = newCholesky(r.problem, s, timings), 0
}

// resume implements stepper.
func (r *trustRegion) resume(v []float64) *point {
	r.step, r.residual, r.direction, r.product = r.newFactor(), r.newFactor(), r.newFactor(), r.newFactor()
	r.trial = r.newPoint(r.newFactor())
	if r.side != nil {
		r.side.derivative = r.side.newPoint()
	}
	x := r.newPoint(v)
	x.gradient, r.trial.gradient = r.newFactor(), r.newFactor()
	r.evaluate(x)
	r.jacobi.measure(x)
	r.radius = max(r.radius, firstRadius*r.jacobi.longestRadius())
	if r.cholesky != nil {
		r.radius = 0
	}
	return x
}

// release implements stepper.
func (r *trustRegion) release(x *point) []float64 { return x.v }

// advance implements stepper. It tries one step.
func (r *trustRegion) advance(x *point) *point {
	if r.side != nil {
		r.updateMultipliers(x)
	}
	m := r.precondition(x)
	predicted, length := r.minimiseModel(x, m, r.radius, residualShare, mostProducts)
	r.radius = cmp.Or(r.radius, length)
	r.moveTrial(x, m)
	longest := r.jacobi.longestRadius()
	// Near the optimum both decreases are rounding noise. Adding its size to each takes their ratio to one.
	const noise = 1e-14
	floor := noise*(math.Abs(x.merit)+longest*longest) + x.rounding
	switch goal := x.merit + floor - growRatio*(predicted+floor); {
	case m == r.cholesky:
		r.correctTrial(goal)
	case r.side != nil && r.products >= productsToRestore:
		r.restoreTrial(goal, length)
	}
	ratio := (x.merit - r.trial.merit + floor) / (predicted + floor)
	switch {
	case !(ratio >= shrinkRatio):
		r.radius = length / 4
	case ratio > growRatio:
		r.radius = max(r.radius, min(2*length, longest))
	}
	if ratio >= acceptRatio {
		x, r.trial = r.trial, x
	}
	return x
}

// moveTrial sets the trial point to the retraction of the step from x, and evaluates it.
func (r *trustRegion) moveTrial(x *point, m preconditioner) {
	forBatches(r.team, &r.all, cgPass{trustRegion: r, x: x}, cgPass.takeStep)
	r.evaluate(r.trial)
	if m == r.cholesky { // it is close enough to the Hessian to give a better estimate
		copy(r.residual, r.trial.gradient)
		r.trial.descent = r.preconditionResidual(cgPass{trustRegion: r, x: r.trial, m: m})
	}
}

// correctTrial takes short steps from the trial point, while that may bring its merit down to a goal.
//
// Where some couplings are far stiffer than others, the retraction of a long step strains
// them. That error is easy to remove, and would otherwise keep the region small.
func (r *trustRegion) correctTrial(goal float64) {
	for range mostCorrections {
		before := r.trial.merit
		if !(before > goal && r.trial.descent > (before-goal)/2) {
			return
		}
		r.minimiseModel(r.trial, r.cholesky, math.Sqrt(min(r.trial.descent, 2*(before-goal))), residualShare, correctionProducts)
		r.moveTrial(r.trial, r.cholesky)
		if !(r.trial.merit < before) {
			return
		}
	}
}

// restoreTrial is correctTrial for Jacobi's preconditioner, after a step of the given length.
//
// A step U along the side constraints violates them by A•UU', which a large penalty makes costly. Those stiff
// directions are the first that conjugate gradients remove, so a short run returns to the constraints.
func (r *trustRegion) restoreTrial(goal, length float64) {
	products := r.products
	for k, before := 0, math.Inf(1); k < mostCorrections && goal < r.trial.merit && r.trial.merit < before; k++ {
		before = r.trial.merit
		r.minimiseModel(r.trial, r.jacobi, restoringShare*length, restoredResidual, int(restoringShare*float64(products)))
		r.moveTrial(r.trial, r.jacobi)
	}
	r.products = products
}

// updateMultipliers takes the outer step of the augmented Lagrangian method. It waits until the gradient
// is small compared with the change that the update would make to it, as more accuracy would be wasted.
func (r *trustRegion) updateMultipliers(x *point) {
	s := r.side
	if !(x.squaredGradient <= r.innerTol*x.side.squaredUpdate) {
		return
	}
	violation := math.Sqrt(x.side.squaredUpdate) / s.penalty
	s.update(&x.side)
	if violation > violationRose*r.lastViolation {
		r.innerTol = max(r.innerTol/2, leastInnerTol)
	}
	if violation > violationFell*r.lastViolation && r.feasibilityLags {
		s.penalty = min(penaltyGrowth*s.penalty, mostPenalty)
	}
	r.lastViolation = violation
	r.evaluate(x)
}

// precondition returns the preconditioner for a step from x.
func (r *trustRegion) precondition(x *point) preconditioner {
	if r.cholesky != nil {
		r.cholesky.update(x)
		if r.cholesky.shift > 0 {
			return r.cholesky
		}
		r.cholesky = nil
	}
	r.jacobi.update(x)
	return r.jacobi
}

// preconditionResidual applies the preconditioner, and returns the residual times the result.
func (r *trustRegion) preconditionResidual(c cgPass) float64 {
	forBatches(r.team, &r.all, c, func(c cgPass, _ *par.Team, b *batch) { c.m.load(b, c.residual) })
	return c.m.solve(c.x, r.residual)
}

// cgPass holds the arguments of the parallel loops of conjugate gradients.
type cgPass struct {
	*trustRegion
	x           *point
	m           preconditioner
	alpha, beta float64
}

// minimiseModel sets the step, and returns the model's decrease and the step's length. It stops at the given
// share of the squared gradient. A radius of zero stands for the length of the preconditioned gradient.
func (r *trustRegion) minimiseModel(x *point, m preconditioner, radius, share float64, mostProducts int) (decrease, length float64) {
	c := cgPass{trustRegion: r, x: x, m: m}
	clear(r.step)
	clear(r.direction)
	copy(r.residual, x.gradient)
	rz := r.preconditionResidual(c)
	radius = cmp.Or(radius, math.Sqrt(rz))
	enough := share * rz
	// These are U•U, U•P and P•P in the norm of the region, for the direction P. Recurrences keep them up to date.
	uu, up, pp := 0.0, 0.0, rz
	for r.products = 0; r.products < mostProducts && rz > enough && !r.team.Stopped(); {
		r.products++
		forBatches(r.team, &r.all, c, cgPass.updateDirection)
		r.elimination.complete(r.direction)
		if r.side != nil {
			r.side.differentiate(x, r.direction)
		}
		forBatches(r.team, &r.all, c, cgPass.multiplyByHessian)
		r.countPasses(cgPasses)
		curvature, _ := r.totals()
		c.alpha = rz / curvature
		if !(curvature > 0) || uu+c.alpha*(2*up+c.alpha*pp) >= radius*radius {
			// The curvature is not positive, or the step would leave the region. So it ends on the boundary.
			toBoundary := (math.Sqrt(up*up+pp*(radius*radius-uu)) - up) / pp
			dense.Combine(r.team, r.step, 1, r.step, toBoundary, r.direction)
			return decrease + toBoundary*(2*rz-toBoundary*curvature), radius
		}
		decrease += c.alpha * rz
		uu += c.alpha * (2*up + c.alpha*pp)
		forBatches(r.team, &r.all, c, cgPass.updateStep)
		next := m.solve(x, r.residual)
		c.beta, rz = next/rz, next
		up = c.beta * (up + c.alpha*pp)
		pp = rz + c.beta*c.beta*pp
	}
	return decrease, math.Sqrt(uu)
}

// updateDirection sets P = βP - (the preconditioned residual).
func (c cgPass) updateDirection(t *par.Team, b *batch) {
	c.m.turn(t, b, c.direction, c.residual, c.beta)
}

// multiplyByHessian sets H[P], the tangent part of S·P plus the penalties' terms, and sums P•H[P].
func (c cgPass) multiplyByHessian(t *par.Team, b *batch) {
	if b.kind == normal.Unconstrained {
		c.sums[b.number][0] = 0
		return
	}
	direction, product := b.ofRows(c.direction, c.width), b.ofRows(c.product, c.width)
	c.multiply(b, product, c.direction)
	if c.side != nil {
		c.side.addHessian(c.x, b, product, c.direction)
	}
	c.subtractMultipliers(c.x, b, product, direction)
	c.project(t, c.x, b, product)
	c.sums[b.number][0] = dense.Dot(direction, product)
}

// updateStep adds αP to the step, updates the residual, and gives that to the preconditioner.
func (c cgPass) updateStep(_ *par.Team, b *batch) {
	dense.Axpy(c.alpha, b.ofRows(c.direction, c.width), b.ofRows(c.step, c.width))
	dense.Axpy(c.alpha, b.ofRows(c.product, c.width), b.ofRows(c.residual, c.width))
	c.m.load(b, c.residual)
}

// takeStep sets the trial factor to the retraction of V + U. A group whose
// ball constraint is active is first scaled to the boundary.
func (c cgPass) takeStep(t *par.Team, b *batch) {
	var room [batchRows]float64
	scales, trial := room[:b.count], b.ofRows(c.trial.v, c.width)
	for k, activeWeight := range b.ofGroups(c.x.activeWeight) {
		scales[k] = math.Sqrt(max(activeWeight, 1))
	}
	tall.Combine(trial, scales, b.ofRows(c.x.v, c.width), c.ones, b.ofRows(c.step, c.width), b.size*c.width)
	c.retract(t, b, trial, 1)
}

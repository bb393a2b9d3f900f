package ipm

import (
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// stepper holds an iterate and moves it. The loop sees only float64 measures and
// solutions of it, so a stepper may follow any path, in any precision.
type stepper interface {
	// begin prepares the first iterate, and reports whether it could. It may
	// already find certificates of infeasibility, in equations that contradict each other.
	begin() (certificates []*model.Solution, ok bool)
	// step makes one predictor-corrector step, and measures the new iterate. It reports whether it could.
	step(aim) (now measures, ok bool)
	// save remembers the iterate, and saved returns that one: at first, the start.
	save()
	saved() *model.Solution
	// ray returns the iterate as a certificate of infeasibility.
	ray(rayKind) *model.Solution
}

// aim is what the loop asks of a step.
type aim struct {
	// tol is the error to reach. It is that of the goal until the judge refuses a point, and then lower.
	tol     float64
	refused bool
	// centring asks for a step that keeps μ, and only moves nearer to the central path.
	centring bool
	// offer, unless nil, takes a finishing point (see finish.go), and reports whether that ends the run.
	offer func(*model.Solution) (accepted bool)
}

// loop is the interior-point method. It decides what to keep, what to offer to the judge, and when to stop.
type loop struct {
	team    *par.Team
	stepper stepper
	goal    engine.Goal
	seconds float64 // that the plan predicts for the run

	aim       aim
	rayAims   [rayKinds]float64 // the error below which each ray is next offered
	centrings int               // the centring steps that are still to come
	best      measures          // of the saved iterate
	stall     stallWatch
}

func newLoop(t *par.Team, s stepper, goal engine.Goal, seconds float64, centrings int) *loop {
	l := &loop{team: t, stepper: s, goal: goal, seconds: seconds, aim: aim{tol: goal.Tol}, centrings: centrings}
	l.rayAims = [rayKinds]float64{rayOfY: rayMargin * goal.Tol, rayOfStep: firstStepOffer, rayOfX: rayMargin * goal.Tol}
	l.best.Gap, l.stall.patience = math.Inf(1), usualPatience
	return l
}

// Run implements engine.Solver.
func (l *loop) Run(judge engine.Judge) engine.Reason {
	certificates, ok := l.stepper.begin()
	if !ok {
		return l.failure()
	}
	for _, certificate := range certificates {
		if judge.Offer(certificate).Accepted {
			return engine.Accepted
		}
	}
	finished := false
	if trials, ok := judge.(engine.TrialJudge); ok && l.goal.Ray == model.Point {
		l.aim.offer = func(point *model.Solution) bool {
			finished = trials.OfferTrial(point)
			return finished
		}
	}
	for {
		now, ok := l.stepper.step(l.aim)
		if finished {
			return engine.Accepted
		}
		if !ok || l.team.Stopped() {
			return l.failure()
		}
		ready := l.keepIfBest(now)
		proceed := judge.Observe(l.report(now))
		wantsPoint := l.goal.Ray == model.Point
		switch {
		case ready && wantsPoint && l.offerPoint(judge), l.offerRays(judge, now):
			return engine.Accepted
		case !proceed || l.team.Stopped():
			return engine.Halted
		case l.stalled(now), ready && !wantsPoint: // a problem with an optimum has no ray
			return engine.Stalled
		}
	}
}

// Best implements engine.Solver.
func (l *loop) Best() *model.Solution { return l.stepper.saved() }

func (l *loop) failure() engine.Reason {
	if l.team.Stopped() {
		return engine.Halted
	}
	return engine.BrokeDown
}

// errorOf is what the loop lowers to aim.tol. After a refusal that is the gap alone, as long as the
// residuals stay within the goal. The residuals cannot fall below the rounding of the largest
// data, whereas the gap of a tiny objective may have many more orders of magnitude to go.
func (l *loop) errorOf(m measures) float64 {
	if l.aim.refused && m.worst() <= l.goal.Tol {
		return m.Gap
	}
	return m.worst()
}

// keepIfBest saves an iterate that improves on the best one. It reports whether that is
// ready to be offered: within the aim, and with no centring step still to come.
func (l *loop) keepIfBest(now measures) (ready bool) {
	within := l.errorOf(now) <= l.aim.tol
	improved := l.errorOf(now) < l.errorOf(l.best) || l.aim.centring && within
	if improved {
		l.best = now
		l.stepper.save()
	}
	l.aim.centring = improved && within && l.centrings > 0
	if l.aim.centring {
		l.centrings--
	}
	return improved && within && !l.aim.centring
}

// offerPoint offers the best iterate. The judge tests more than the loop can measure, so a refusal lowers the aim.
func (l *loop) offerPoint(judge engine.Judge) (accepted bool) {
	verdict := judge.Offer(l.stepper.saved())
	if !verdict.Accepted {
		l.aim.refused = true
		l.aim.tol = l.errorOf(l.best) / verdict.Cut(largestCut)
	}
	return verdict.Accepted
}

// offerRays offers each ray whose error is below its aim. After a refusal the next offer waits for a better ray.
func (l *loop) offerRays(judge engine.Judge, now measures) (accepted bool) {
	for kind := range rayKinds {
		if !(now.rays[kind] < l.rayAims[kind]) {
			continue
		}
		verdict := judge.Offer(l.stepper.ray(kind))
		if verdict.Accepted {
			return true
		}
		l.rayAims[kind] = now.rays[kind] / verdict.Cut(largestRayCut)
	}
	return false
}

// report adds the time that remains: the plan's, in proportion to the digits that are still to be gained.
func (l *loop) report(now measures) engine.Progress {
	if worst, tol := now.worst(), l.goal.Tol; worst > tol && tol < 1 {
		now.Remaining = l.seconds * (1 - math.Log(min(worst, 1))/math.Log(tol))
	}
	return now.Progress
}

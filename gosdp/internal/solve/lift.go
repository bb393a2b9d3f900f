package solve

import (
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/primal"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/prune"
	"gosdp/gosdp/internal/verdict"
)

// This file makes answers to the caller's problem from that of a solve on its faces (faces.go).

// lift sets the padded and the lifted answer. The steps lead from the caller's problem to the reduced one.
func (d *driver) lift(steps []*prune.Reduced, reduced *answer) {
	defer d.timings.Enter(engine.Planning)
	f, checker := &d.faces, d.checkerWithoutFrame()
	undo := func(back func(*prune.Reduced, *model.Solution) *model.Solution) *answer {
		a := *reduced
		for _, step := range slices.Backward(steps) {
			if a.solution = back(step, a.solution); a.solution == nil {
				return nil
			}
		}
		return &a
	}
	f.lifted, f.padded = nil, d.measureEvenIfStopped(checker, func(t *par.Team) *answer {
		return undo(func(step *prune.Reduced, s *model.Solution) *model.Solution { return step.Pad(t, s) })
	})
	for _, share := range liftSlacks {
		if d.team.Stopped() || f.hasAcceptedLift() {
			return
		}
		a := undo(func(step *prune.Reduced, s *model.Solution) *model.Solution {
			if step.Side() == prune.OfX {
				return step.Lift(d.team, s, share*d.Tol*d.problem.LargestCost())
			}
			return step.Lift(d.team, s, share*d.Tol*dense.MaxAbs(d.problem.B))
		})
		if a == nil {
			continue
		}
		a.report = checker.Check(d.team, a.solution)
		d.checkAgainstOthers(&a.report)
		if !d.team.Stopped() && (f.lifted == nil || a.beats(f.lifted, d.Tol)) {
			f.lifted = a
		}
	}
}

func (d *driver) checkerWithoutFrame() *verdict.Checker {
	return verdict.New(d.problem, verdict.Hints{Fits: d.Fits}, d.Tol)
}

func (f *faces) hasAcceptedLift() bool { return f.lifted != nil && f.lifted.report.Accepted() }

// liftSuffices reports whether the lifted answer may be claimed, and a search for a smaller one is not worth its time.
func (d *driver) liftSuffices() bool {
	if !d.faces.hasAcceptedLift() {
		return false
	}
	if !d.liftIsHuge() {
		return true
	}
	d.frame = d.firstFrame()
	c := d.replanned(plan.MostAccurate)
	return c == nil || c.Seconds > smallerLiftSeconds
}

// liftIsHuge reports whether the lift of a point has made X or y far larger than they were on the face.
func (d *driver) liftIsHuge() bool {
	f := &d.faces
	return !f.lifted.report.Ray && d.magnitude(f.lifted) > mostGrowth*d.magnitude(f.padded)
}

// magnitude is the largest entry of X and y.
func (d *driver) magnitude(a *answer) float64 {
	largest := dense.MaxAbs(a.solution.Y)
	for _, x := range a.solution.X {
		largest = max(largest, dense.MaxAbs(primal.Diagonal(d.team, x)))
	}
	return largest
}

// pairWithFace takes an answer that may be claimed without a lift, if there is one. A run that stalls for lack of an
// interior on one side often has the other right. So that is tried beside the variable that is exactly on the face.
func (d *driver) pairWithFace() {
	padded := d.faces.padded
	if d.solved() || d.stillIdle != nil || padded == nil {
		return
	}
	d.takeIfAccepted(padded)
	if d.best == nil || padded.report.Ray {
		return
	}
	checker, ofRun := d.checkerWithoutFrame(), d.best.solution
	for _, s := range []*model.Solution{{X: padded.solution.X, Y: ofRun.Y}, {X: ofRun.X, Y: padded.solution.Y}} {
		if !d.solved() {
			d.takeIfAccepted(&answer{solution: s, report: checker.Screen(d.team, s), method: padded.method})
		}
	}
}

// takeIfAccepted takes an answer, which may be nil, if it is the first that may be claimed.
func (d *driver) takeIfAccepted(a *answer) {
	if a == nil || d.solved() {
		return
	}
	if d.checkAgainstOthers(&a.report); a.report.Accepted() {
		d.best = a
	}
}

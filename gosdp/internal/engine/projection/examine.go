package projection

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
)

// examine measures the iterate, offers it to the judge if it may pass, and decides whether the run is over.
// norm is that of the residual. Only a review or an accepted answer makes a record in the history.
func (s *solver) examine(judge engine.Judge, norm float64, reviewing bool) (_ engine.Reason, over bool) {
	p := s.current
	s.unscale(p)
	s.errors.measure(s.splitting, p)
	if s.team.Stopped() {
		return engine.Halted, true
	}
	if p.error < s.best.error {
		s.current, s.best = s.best, p
	}
	s.errorPerResidual = p.error / max(norm, math.SmallestNonzeroFloat64)
	remaining := s.notePace(p.error, norm)
	if remaining < math.Inf(1) {
		p.progress.Remaining = remaining
	}
	var accepted bool
	if p.error < s.aim {
		accepted = s.offerPoint(judge, p)
	} else {
		accepted = s.offerRays(judge, p)
	}
	goesOn := true
	if reviewing || accepted {
		goesOn = judge.Observe(p.progress)
	}
	switch {
	case accepted:
		return engine.Accepted, true
	case !goesOn:
		return engine.Halted, true
	case s.hasStalled():
		return engine.Stalled, true
	case s.losesToRival(remaining):
		return engine.TooSlow, true
	}
	return 0, false
}

// offerPoint reports whether the judge accepted the point. The run's errors are only
// estimates, so a refusal corrects either the estimate or the aim.
func (s *solver) offerPoint(judge engine.Judge, p *point) bool {
	verdict := judge.Offer(s.flat.solution(s.team, p, model.Point))
	if verdict.Accepted {
		return true
	}
	if !s.errors.blameShift(verdict.Excess) {
		s.aim = max(p.error, s.aim/largestCut) / verdict.Cut(largestCut)
	}
	return false
}

func (s *solver) hasStalled() bool {
	patience := leastToStall
	if s.isWarm {
		patience = leastToStallWarm
	}
	stuck := s.iteration >= patience && s.pace.Stuck()
	return stuck || s.iteration >= mostIterations || s.aim < min(leastAim, s.goal.Tol/100)
}

// losesToRival reports whether another plan is expected to finish before this run, which needs so many more seconds.
func (s *solver) losesToRival(remaining float64) bool {
	share := trialShare
	switch {
	case s.best.error < nearFactor*s.aim:
		share = nearShare
	case s.best.error > farError:
		share = farShare
	}
	// Planning the rival may take longer than the run. So that waits until the run, at its present rate and after
	// a full trial, loses even to the lower bound of the rival's time.
	mayLose := s.iteration > leastTrial && engine.ShouldHandOver(s.spent(), remaining, s.leastBudget, max(share, trialShare))
	return mayLose && engine.ShouldHandOver(s.spent(), slowdown*remaining, s.goal.Budget(), share)
}

// notePace records the error and the norm of the fixed-point residual, and returns the seconds that the run expects still
// to need. The error often rests while one eigenvalue makes its way to zero, and then falls fast. The residual falls more
// evenly, so the rate is that of their geometric mean. Without it, such a rest would look like the end of all progress.
func (s *solver) notePace(relativeError, residual float64) (remaining float64) {
	seconds := s.cost.onTeam(s.work)
	mean := math.Sqrt(relativeError * residual / max(residual, dense.Norm(s.state), math.SmallestNonzeroFloat64))
	s.pace.Note(seconds, relativeError)
	s.smoothPace.Note(seconds, mean)
	return s.smoothPace.Remaining(s.aim * s.smoothPace.Least() / s.pace.Least())
}

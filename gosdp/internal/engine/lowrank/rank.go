package lowrank

import (
	"math"
	"runtime/debug"

	"gosdp/gosdp/internal/host/rates"
)

// vanishingThreshold is the squared singular value below which a column counts as vanishing.
func (p *problem) vanishingThreshold() float64 { return vanishingColumn * p.meanSquare() }

// adaptRank adds columns if the point is near a saddle, and otherwise drops those that vanish.
func (s *solver) adaptRank(x *point, a assessment, testFailed bool) *point {
	inUse := a.axes.above(s.vanishingThreshold())
	wider := roundUp(s.width + s.width/4)
	depth, searchDue := s.saddleDepth(a, inUse == s.width, testFailed)
	if searchDue && s.width <= mostWidth(s.form) && s.fits(s.bytesAt(wider)) {
		if direction := s.descentDirection(x, a, depth, testFailed); direction != nil {
			s.hasWidened, s.safetyFactor = true, safetyStep
			s.history.stall = stallWatch{}
			if s.side != nil { // the penalty has been making up for the missing columns
				s.side.penalty = s.side.settledPenalty
			}
			v := s.stepper.release(x)
			s.returnMemory()
			return s.resume(s.widened(v, direction, depth, wider, s.rng))
		}
	}
	if s.side != nil && inUse < s.width {
		s.side.settledPenalty = s.side.penalty
	}
	// Once there is a sign that the rank was too low, dropping columns could start a cycle.
	narrower := roundUp(inUse + 1)
	if narrower < s.width && !s.hasWidened && s.failures == 0 {
		return s.resume(s.narrowed(s.stepper.release(x), a.axes, narrower))
	}
	return x
}

// saddleDepth reports whether to look for a saddle, and how negative an eigenvalue of S must be to show one.
//
// A local minimum at which V has a column to spare is a global one. So saddles are looked for when
// all columns are in use: after a failed test of S, and each time that the work has doubled. Only
// repeated failures justify a search when there are columns to spare.
//
// With too few columns the side constraints may have no solution. V then never converges,
// and only the penalty grows. In that case any negative eigenvalue counts.
func (s *solver) saddleDepth(a assessment, allInUse, testFailed bool) (depth float64, due bool) {
	least := a.allowedGap / s.trace
	switch depth = max(saddleRatio*a.indefiniteness, least); {
	case !allInUse:
		return depth, testFailed && s.failures > 1
	case s.side != nil && s.side.penalty >= starvedPenalty*s.side.settledPenalty:
		return max(least, starvedDepth*a.indefiniteness), true
	}
	return depth, testFailed || s.work >= 2*s.searchedAt && s.cholesky() == nil
}

// resume restarts the stepper from a new factor, which need not be exactly feasible.
func (s *solver) resume(v []float64) *point {
	if s.best.shared && s.bySweeps() {
		s.best.v = s.view(v)
	}
	s.returnMemory()
	s.retractAll(v, 1)
	return s.stepper.resume(v)
}

// returnMemory frees large factors that are no longer in use, so that they do not add to the peak when the next is made.
func (s *solver) returnMemory() {
	const large = 1 << 24 // floats
	if s.n*s.width > large {
		debug.FreeOSMemory()
	}
}

// descentDirection looks for a vector along which S is below -depth, and returns nil if it finds none.
//
// A routine search may take a share of the work since the last one. After a failed test
// it may take that share of all the work so far, doubled for each earlier failure.
func (s *solver) descentDirection(x *point, a assessment, depth float64, testFailed bool) []float64 {
	if s.cholesky() != nil {
		// S is then too ill-conditioned for the Lanczos method. But it has failed its test, and the
		// preconditioner soon turns a random column towards its lowest eigenvectors.
		direction := make([]float64, s.n)
		for i := range direction {
			direction[i] = s.rng.NormFloat64()
		}
		return direction
	}
	step := seconds(rates.Lanczos, s.n, len(s.coupling.Index))
	steps := searchShare * (s.work - s.searchedAt) / step
	if testFailed {
		steps = min(s.stepsToResolve(depth), searchShare*math.Ldexp(s.work/step, s.failures-1))
	}
	if s.side != nil {
		a.vanishing = s.side.vanishingMultipliers(x, a.axes, vanishingShare*depth)
	}
	s.slack.Units = nil
	s.slack.Set(1, s.dualAt(x, a, 0))
	direction := s.negativeDirection(depth, max(steps, leastSearchSteps))
	s.searchedAt = s.work
	return direction
}

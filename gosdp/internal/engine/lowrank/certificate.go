package lowrank

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/rates"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

// certify tries to end the run. It lowers the multipliers so that S gains shift·I, with the largest shift that
// keeps the gap within the tolerance. If S is then definite, b'y is a lower bound, and the point is offered.
func (s *solver) certify(judge engine.Judge, x *point, a assessment) (definite, accepted bool) {
	defer s.goal.Timings.Enter(s.goal.Timings.Enter(certifying))
	s.certificates++
	shift := (a.allowedGap - a.gap) / s.trace
	verdict, definite := s.offerIfDefinite(judge, x, a, s.dualAt(x, a, shift), shift)
	if !definite {
		if y, uniform := s.withLocalShifts(x, a, shift); y != nil {
			verdict, definite = s.offerIfDefinite(judge, x, a, y, uniform)
		}
	}
	switch {
	case !definite:
		s.failures++
		s.safetyFactor *= safetyStep
	case !verdict.Accepted:
		cut := verdict.Cut(largestCut)
		s.tol, s.refusalCut = s.tol/cut, s.refusalCut*cut
	}
	return definite, verdict.Accepted
}

// offerIfDefinite offers x with a y that includes the given shift, if its S is definite. The judge factors S anyway,
// so the first test, which mostly passes, is left to it. Later ones are the run's own, because the
// caller's S may have rows that the run's lacks, and be singular there whatever the shift.
func (s *solver) offerIfDefinite(judge engine.Judge, x *point, a assessment, y []float64, shift float64) (_ engine.Verdict, definite bool) {
	if !s.analyseSlack() {
		return engine.Verdict{}, false
	}
	strict, isStrict := judge.(engine.StrictJudge)
	if !isStrict || s.judgeHasTested || !s.slack.Proved() || !s.canBeDefinite() {
		if !s.isDefinite(y, shift) {
			return engine.Verdict{}, false
		}
		return s.offer(x, a, y, judge.Offer), true
	}
	s.judgeHasTested = true
	verdict := s.offer(x, a, y, func(point *model.Solution) (verdict engine.Verdict) {
		verdict, definite = strict.OfferIfDefinite(point)
		return verdict
	})
	if verdict.Accepted || !definite { // otherwise the judge had no need of the factor
		s.countFactorisation()
	}
	return verdict, definite
}

// canBeDefinite reports whether a shift makes all of S definite, by a margin that rounding leaves.
func (s *solver) canBeDefinite() bool {
	return (s.free.rows() == 0 || s.definiteCost) && (s.elimination == nil || len(s.elimination.loose) == 0) &&
		(s.side == nil || !s.side.hasVanishing())
}

// withLocalShifts is a second attempt, after S has failed its test with a uniform shift.
//
// S can have a negative eigenvector on only a few rows, such as those of vertices with the same neighbours.
// Descent removes it slowly, but a larger shift on just those rows costs the bound little. So part of the
// allowed gap is spent on the groups where S is negative. It returns the new y, or nil, and the shift that all groups have.
func (s *solver) withLocalShifts(x *point, a assessment, shift float64) (y []float64, uniform float64) {
	if s.definiteCost || s.elimination != nil || !s.slack.Proved() || s.slack.FactorSeconds() > mostFactorShare*s.work {
		return nil, 0
	}
	uniform = (1 - localShifts*localShare) * shift
	y, shifts := s.dualAt(x, a, uniform), slices.Repeat([]float64{uniform}, len(s.groups))
	for range localShifts {
		weights, weightedTrace := s.negativeGroups(y, uniform)
		if weightedTrace == 0 {
			return y, uniform
		}
		local := localShare * shift * s.trace / weightedTrace
		if !(local >= leastLocalGain*shift) {
			return nil, 0
		}
		for k := range s.groups {
			shifts[k] += local * weights[k]
			s.setMultipliers(y, x, k, shifts[k])
		}
	}
	return y, uniform
}

// negativeGroups returns a weight from 0 to 1 for each group, which is large where S is negative, and the
// sum of the groups' traces with those weights. The sum is zero if S is definite, and infinite if S has no Cholesky solver.
func (s *solver) negativeGroups(y []float64, shift float64) (weights []float64, trace float64) {
	s.setSlack(y, shift)
	byRow := s.slack.NegativeSupport(s.team, 1)
	if byRow == nil {
		return nil, math.Inf(1)
	}
	s.countFactorisation()
	weights = make([]float64, len(s.groups))
	for k, g := range s.groups {
		for _, i := range g.Rows {
			weights[k] = max(weights[k], byRow[i])
		}
		trace += weights[k] * g.Trace()
	}
	return weights, trace
}

// analyseSlack orders the graph of S for factorisations, the first time that it is called.
// It reports false if the team was stopped.
func (s *solver) analyseSlack() bool {
	if !s.analysed {
		matrix := slack.New(s.team, &s.form.Block, nil)
		if matrix == nil {
			return false
		}
		s.useSlack(matrix)
	}
	return true
}

func (s *solver) useSlack(analysed *slack.Matrix) {
	analysed.Fits = func(bytes float64) bool { return s.fits(s.bytesAt(s.width) + bytes) }
	s.slack, s.analysed = analysed, true
}

// setSlack sets up the matrix S + D of the next test. Unless C is definite, y cannot shift S on the Free
// rows. Then D holds the shift there, and S itself may be indefinite by that much.
func (s *solver) setSlack(y []float64, shift float64) {
	allowance := make([]float64, s.n)
	for _, g := range s.groups {
		if g.Kind == normal.Free && !s.definiteCost {
			allowance[g.Rows[0]] = shift
		}
	}
	s.elimination.anchor(allowance)
	if c := s.cholesky(); c != nil {
		c.shift = 0 // the test overwrites its factor
	}
	s.slack.Units = allowance
	s.slack.Set(1, y)
}

func (s *solver) countFactorisation() {
	s.goal.Timings.Factorisations++
	s.work += s.slack.FactorSeconds()
}

// isDefinite tests the S of a y that includes the given shift.
func (s *solver) isDefinite(y []float64, shift float64) bool {
	if !s.analyseSlack() {
		return false
	}
	s.setSlack(y, shift)
	if s.slack.Proved() {
		s.countFactorisation()
		return s.slack.Within(s.team, 1)
	}
	// The judge will run the full Lanczos test, whose length grows without limit as λ_min(S) nears zero.
	// So the run makes only a short search, for evidence that λ_min(S) is above a share of the shift.
	for i := range s.slack.Units {
		s.slack.Units[i] -= lanczosMargin * shift
	}
	return s.negativeDirection(1, s.stepsToResolve(shift)) == nil
}

// stepsToResolve is the number of Lanczos steps that find λ_min(S) to within a fraction of a shift.
func (s *solver) stepsToResolve(shift float64) float64 {
	return lanczosStepsPerRoot * math.Sqrt(s.meanRowNorm()/shift)
}

// negativeDirection is NegativeDirection on the S that was last set. It counts the work.
func (s *solver) negativeDirection(shift, steps float64) []float64 {
	s.work += steps * seconds(rates.Lanczos, s.n, len(s.coupling.Index))
	return s.slack.NegativeDirection(s.team, shift, int(steps)+1)
}

// provesInfeasible offers y as a certificate of primal infeasibility, and reports whether that was accepted.
// If the side constraints cannot be met, their multipliers and b'y grow without limit. Once b'y is far above
// any possible objective, half of it pays for a shift above ‖C‖, which makes -Σ y_p A_p = S - C definite.
func (s *solver) provesInfeasible(judge engine.Judge, x *point, a assessment) bool {
	gain := a.dual - s.offset
	largestObjective := s.objectiveScale + a.indefiniteness*s.trace
	if s.side == nil || gain <= max(infeasibleRatio*largestObjective, s.nextRayBound) {
		return false
	}
	s.nextRayBound = infeasibleRatio * gain
	y := s.shifted(x, a, gain/(2*s.trace))
	// A ray ignores the costs of the slacks, so each finite bound on a multiplier becomes zero.
	for p := range y {
		if !math.IsInf(s.form.Upper[p], 1) {
			y[p] = min(y[p], 0)
		}
		if !math.IsInf(s.form.Lower[p], -1) {
			y[p] = max(y[p], 0)
		}
	}
	dense.Scale(1/dense.Dot(s.form.B, y), y)
	return judge.Offer(&model.Solution{Claim: model.PrimalInfeasible, Y: s.form.UndoDual(y)}).Accepted
}

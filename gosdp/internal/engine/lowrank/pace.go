package lowrank

import (
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/rates"
)

// history follows the error against the modelled time, for the rules that end a run.
type history struct {
	// whole covers the entire run, and predicts the time that remains.
	whole engine.Pace
	// stall starts again when columns are added. The error looks small at a saddle
	// point and rises on leaving it, which must not count against the run.
	stall stallWatch
	// recordedAt is the time of the last record that the judge was shown.
	recordedAt float64
}

// stallWatch measures a stall both in time and in rounds, because the length of a round varies widely.
type stallWatch struct {
	pace       engine.Pace
	least      engine.Least
	idleRounds int // since the error last improved
}

// note records the error after a round.
func (h *history) note(seconds, relativeError float64) {
	h.whole.Note(seconds, relativeError)
	h.stall.pace.Note(seconds, relativeError)
	h.stall.idleRounds++
	if h.stall.least.Improves(relativeError) {
		h.stall.idleRounds = 0
	}
}

func (h *history) stalled() bool { return h.stall.idleRounds > stallRounds && h.stall.pace.Stuck() }

// elapsed is the modelled time so far. It does not depend on the clock, so runs repeat exactly.
func (s *solver) elapsed() float64 { return s.work / speedup(s.all.tasks(), s.team.Threads()) }

// remaining is the predicted time until S is next tested. It is infinite if the error is not falling.
func (s *solver) remaining() float64 { return s.history.whole.Remaining(s.tol / s.safetyFactor) }

// observe adds a record to the solve's history, and reports whether the run may go on.
func (s *solver) observe(judge engine.Judge, a assessment) bool {
	progress := s.progress(a)
	if remaining := s.remaining(); !math.IsInf(remaining, 1) {
		progress.Remaining = remaining
	}
	s.history.recordedAt = s.elapsed()
	return judge.Observe(progress)
}

// tooSlow reports whether the run should hand over to the rival plan.
func (s *solver) tooSlow() bool {
	spent := s.elapsed()
	if s.rivalSeconds == 0 {
		if !s.worthPlanningRival(spent) {
			return false
		}
		s.rivalSeconds = s.goal.Budget()
	}
	return engine.ShouldHandOver(spent, s.remaining(), s.rivalSeconds, trialShare)
}

// worthPlanningRival puts off the call of Goal.Budget, which on a wide graph can take longer than the whole
// run. It waits until the run has outlasted its trial against any possible rival, which is first bounded without any analysis.
// A least trace has so many constraints that its rivals are far above that bound, so it also gets its predicted time.
func (s *solver) worthPlanningRival(spent float64) bool {
	if s.definiteCost && spent < s.predicted {
		return false
	}
	if spent < trialShare*leastRivalOrderings*seconds(rates.Ordering, s.n, len(s.coupling.Index)) || !s.analyseSlack() {
		return false
	}
	least := leastRivalSeconds(min(len(s.form.B), s.n), s.slack.LargestClique())
	return spent >= trialShare*least/float64(s.team.Threads())
}

package solve

import (
	"slices"
	"sync/atomic"
	"time"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/noise"
)

// Settings are the caller's options, checked and with their defaults filled in.
type Settings struct {
	// A caller's block of several cones is one block for each cone here. The first keeps the block's number, and
	// the others are appended to the problem. Owners gives the caller's block for each that was appended.
	Owners []int32
	// HasSlacks says that the last block before those is not the caller's, but holds the slacks of inequalities.
	HasSlacks     bool
	Method        engine.Method
	Tol           float64
	MaxIterations int
	// LimitIsDefault says that the caller has not set MaxIterations.
	LimitIsDefault bool
	Threads        int
	// Noise is the relative size below which data count as rounding noise. Zero takes them literally.
	Noise float64
	// TimeLimit is in seconds from Began, and may be infinite.
	TimeLimit float64
	Began     time.Time
	// Fits reports whether so much memory may be used.
	Fits func(bytes float64) bool
	// Copied is the bytes of the problem that are a copy of the caller's data.
	Copied float64
	// Stop ends the work once it is set. Interrupted says whether the caller set it.
	Stop        *atomic.Bool
	Interrupted func() bool
	// Callback may be nil. It stops the solve by returning true.
	Callback func(Record) bool
	Start    Start
}

// blockNames returns the function that gives the caller's number for a block of p, and the block's place among the cones of that one.
func (s *Settings) blockNames(p *model.Problem) func(k int) (block, cone int) {
	firstAppended := len(p.Blocks) - len(s.Owners)
	return func(k int) (block, cone int) {
		if k < firstAppended {
			return k, 0
		}
		owner := s.Owners[k-firstAppended]
		return int(owner), 1 + k - firstAppended - slices.Index(s.Owners, owner)
	}
}

// isSlackBlock reports whether block k of p holds the slacks of the caller's inequalities.
func (s *Settings) isSlackBlock(p *model.Problem, k int) bool {
	return s.HasSlacks && k == len(p.Blocks)-len(s.Owners)-1
}

// Start is a warm start: what an earlier solve has left. Either part may be nil.
type Start struct {
	// Point has an X for each block. If constraints were appended since, its Y is shorter than b. The vector
	// of a Nonnegative block may be short or empty too. The function extended fills in the rest.
	Point *model.Solution
	State *State
}

// TooLarge is the error of work that would not fit.
type TooLarge struct {
	Task  string
	Bytes float64
	// Alternative is a method that would fit, or empty.
	Alternative engine.Method
}

func (e *TooLarge) Error() string { return e.Task + " does not fit in memory" }

// Inapplicable is the error of a named method that cannot solve the problem.
type Inapplicable struct {
	Method engine.Method
	Cause  error
}

func (e *Inapplicable) Error() string {
	return `method "` + string(e.Method) + `" does not apply: ` + e.Cause.Error()
}

// job is what Solve and Analyze share: the problem without its noise, the threads and the limits.
type job struct {
	Settings
	given   *model.Problem // the caller's
	problem *model.Problem // the same without its rounding noise
	noise   noise.Found
	pattern uint64 // the fingerprint of its sparsity pattern
	team    *par.Team
	// cancelTimer ends the timer of the time limit.
	cancelTimer func()
	// beforeLadder says that the answer is only to be the start of a run in higher precision.
	beforeLadder bool
	// uncounted is the iterations of runUncounted, by which a default MaxIterations has been raised.
	uncounted int
	// extendedStart is the result of startPoint, once that has been called.
	extendedStart *model.Solution
	// fitsAlone is the caller's own Fits. newPlanner replaces j.Fits by one that counts what the solve holds.
	fitsAlone func(bytes float64) bool
}

// longestTimer is the seconds beyond which a time.Duration would overflow.
const longestTimer = 1e9

// StopAfter sets stop after so many seconds, which may be infinite, or at once if none are left. The caller
// calls cancel when its work has ended.
func StopAfter(stop *atomic.Bool, seconds float64) (cancel func()) {
	switch {
	case seconds <= 0:
		stop.Store(true)
	case seconds < longestTimer:
		timer := time.AfterFunc(time.Duration(seconds*float64(time.Second)), func() { stop.Store(true) })
		return func() { timer.Stop() }
	}
	return func() {}
}

// newJob must be followed by close, unless it fails.
func newJob(p *model.Problem, settings Settings) (*job, error) {
	if bytes := settings.Copied + plan.WorkingBytes(p); !settings.Fits(bytes) {
		return nil, &TooLarge{Task: "the analysis of the problem", Bytes: bytes}
	}
	j := &job{Settings: settings, given: p, team: par.New(settings.Threads, settings.Stop)}
	j.team.Memo = new(par.Memo)
	if j.Start.State != nil {
		j.team.Memo.Earlier = j.Start.State.orders
	}
	j.cancelTimer = StopAfter(j.Stop, j.TimeLimit-j.seconds())
	j.problem, j.noise = noise.Remove(j.team, p, j.Noise)
	j.pattern = j.problem.Fingerprint(j.team)
	return j, nil
}

// newPlanner returns the planner of a rewritten problem, whose predictions count all copies of the
// caller's data. From then on j.Fits tells what fits beside those and the planner's latest run.
func (j *job) newPlanner(p *model.Problem) *plan.Planner {
	if j.fitsAlone == nil {
		j.fitsAlone = j.Fits
	}
	planner := plan.New(j.team, p, j.Tol, j.fitsAlone)
	planner.Hold(j.Copied + plan.CopiedBytes(j.given, j.problem) + plan.CopiedBytes(j.problem, p))
	j.Fits = func(bytes float64) bool { return j.fitsAlone(planner.InUse() + bytes) }
	return planner
}

func (j *job) close() {
	j.cancelTimer()
	j.team.Close()
}

func (j *job) seconds() float64 { return time.Since(j.Began).Seconds() }

// Package engine is what the planner and package solve know of a way to solve a
// problem: it estimates its cost, runs under a judge, and has a best point.
package engine

import (
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite"
)

// Method is the name that users know a way of solving by.
type Method string

// Auto leaves the choice to the planner, and among its own methods to an engine.
const Auto Method = "auto"

// Engine is one algorithm, which may offer several methods.
type Engine interface {
	// Methods lists them.
	Methods() []Method
	// NeedsInterior reports whether the engine wants faces reduced and long
	// terms rotated first. The others see the problem with its own indices.
	NeedsInterior() bool
	// Estimate returns the engine's best plan for a request. The error, in words
	// for the user, says why the method does not apply. Both are nil if the team
	// was stopped, or no plan could beat Request.ToBeat.
	Estimate(*Subject, Request) (*Plan, error)
}

// Request is what the planner asks of an engine.
type Request struct {
	// Method is one of the engine's, or Auto for whichever of them is best.
	Method Method
	Tol    float64
	// ToBeat is the time in seconds of the best plan so far, or infinity.
	ToBeat float64
	// Fits reports whether so much memory may be used.
	Fits func(bytes float64) bool
	// ToShow asks for figures however slow the plan is. One that does not beat
	// ToBeat will not be run, so its figures may be rough.
	ToShow bool
}

// Allows reports whether a plan exists and fits.
func (r Request) Allows(p *Plan) bool { return p != nil && r.Fits(p.Bytes) }

// Better prefers the faster of the plans that fit, and else the smaller. Either may be nil.
func (r Request) Better(a, b *Plan) *Plan {
	fitsA, fitsB := r.Allows(a), r.Allows(b)
	if a == nil || fitsB && (!fitsA || b.Seconds < a.Seconds) || b != nil && !fitsA && b.Bytes < a.Bytes {
		return b
	}
	return a
}

// Plan is one method, ready to run on one Subject.
type Plan struct {
	Method         Method
	Seconds, Bytes float64
	// Uncertain says that Seconds rests on a count of iterations that cannot be
	// predicted. Under Auto such a plan runs on a budget, and then hands over.
	Uncertain bool
	// Rewrites lead from the Subject to the problem that the Solver reports on.
	Rewrites rewrite.Chain
	// NewSolver allocates a run. It returns nil if the team was stopped.
	NewSolver func(Goal) Solver
}

// Solver is one run of an engine.
type Solver interface {
	// Run iterates until the judge accepts or halts it, or progress ends.
	Run(Judge) Reason
	// Best returns the iterate with the least error. It is valid after any Run,
	// also once the team has been stopped.
	Best() *model.Solution
}

// Goal is what a run is to find, and from where.
type Goal struct {
	// Tol bounds the errors of what is offered to the judge.
	Tol float64
	// Ray, unless it is model.Point, asks an interior-point run only for that certificate. It then
	// drops C or b, which do not count on the ray, and ends if the rest is feasible.
	Ray model.Claim
	// Budget returns the seconds, possibly infinite, that another plan is expected
	// to need. An Uncertain plan ends with TooSlow once it has spent a share of that
	// and its own rate of progress does not promise to finish sooner. The first call
	// may order the problem's graphs, so a run should first work about as long itself.
	Budget func() float64
	// Timings receives the run's time by phase, and its counts.
	Timings *Timings
}

// Judge is the caller's side of a run.
type Judge interface {
	// Observe sees each iterate after the first, and returns whether to go on.
	// Each call is one record of the history, and counts against its limit.
	Observe(Progress) bool
	// Offer checks a point or a ray on the caller's own data, which costs about
	// a factorisation of X and one of S.
	Offer(*model.Solution) Verdict
}

// StrictJudge can spare a run its own test of S.
type StrictJudge interface {
	Judge
	// OfferIfDefinite is Offer, but it refuses and forgets a point whose S is at all outside the cone.
	OfferIfDefinite(*model.Solution) Verdict
}

// Verdict is the judge's answer to an offer. The judge asks for more than the
// run can measure, so after a refusal the run should aim lower and go on.
type Verdict struct {
	Accepted bool
	// Excess is the largest error as a multiple of what is allowed.
	Excess float64
}

// Progress describes an iterate. The infeasibilities and the gap are relative,
// as in the DIMACS errors.
type Progress struct {
	Primal, Dual                                float64
	PrimalInfeasibility, DualInfeasibility, Gap float64
	PrimalStep, DualStep                        float64
	// Remaining is the seconds that the run expects still to need, or zero if it cannot tell.
	Remaining float64
}

// Reason is why a run ended.
type Reason int

const (
	// Accepted means that the judge took a point or a certificate.
	Accepted Reason = iota
	// Halted means that the judge, or a stop of the team, ended it.
	Halted
	// Stalled means that the errors no longer fell.
	Stalled
	// BrokeDown means that no step could be taken.
	BrokeDown
	// TooSlow means that the plan behind Goal.Budget is expected to finish sooner.
	TooSlow
)

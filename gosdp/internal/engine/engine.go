// Package engine is the interface between the algorithms and the code that chooses and drives them.
//
// An Engine estimates the time and memory of a Plan. The plan makes a Solver, which iterates under a Judge:
// it reports each iterate, and offers a point once its own errors are within the tolerance. The judge alone
// decides whether that point is an answer, on the caller's data, and owns the limits. The engines are in the folders
// ipm, lowrank and projection. Beside them, linear solves their linear systems, and pace.go has the rules that they share.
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
	// NeedsInterior reports whether the engine is an interior-point method. Its problem gets facial reduction
	// first, and a change of basis that makes long rank-one terms sparse. The others do better without those.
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
	// ToShow asks for an estimate even if it does not beat ToBeat, for Analyze to show.
	// Such a plan will not be run, so its figures may be rough.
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
	// Uncertain says that Seconds rests on a count of iterations that cannot be predicted, as
	// in a first-order method. Under Auto such a plan hands over to another if it proves too slow.
	Uncertain bool
	// Rewrites lead from the Subject to the problem that the Solver runs on.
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
	// Ray, if it is model.DualInfeasible, asks an interior-point run only for that certificate. The run
	// then sets b to zero, since b plays no part in the ray, and ends if it finds a feasible y.
	Ray model.Claim
	// FarStart asks an interior-point run to begin further inside the cones than usual, and so to take another path.
	FarStart bool
	// Budget returns the seconds, possibly infinite, that the rival plan is expected to need. An Uncertain
	// plan ends with TooSlow when ShouldHandOver says so. The first call plans the rival, which may have
	// to order large graphs, so a run should put it off until it has worked about that long itself.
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

// StrictJudge is a judge that can take over a run's own test of whether S is semidefinite, which saves a factorisation.
type StrictJudge interface {
	Judge
	// OfferIfDefinite is Offer, but it forgets a point whose S is not definite, after one factorisation.
	OfferIfDefinite(*model.Solution) (_ Verdict, definite bool)
}

// Verdict is the judge's answer to an offer. The judge makes tests that the run cannot,
// so after a refusal the run should lower its own tolerance, by Cut, and go on.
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

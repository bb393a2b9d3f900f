package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/noise"
	"gosdp/gosdp/internal/verdict"
)

// Status says how a solve ended, in the words of the public package.
type Status string

// The statuses.
const (
	Optimal          Status = "optimal"
	NearOptimal      Status = "near_optimal"
	PrimalInfeasible Status = "primal_infeasible"
	DualInfeasible   Status = "dual_infeasible"
	IterationLimit   Status = "iteration_limit"
	TimeLimit        Status = "time_limit"
	Stopped          Status = "stopped"
	NumericalError   Status = "numerical_error"
)

// Outcome is the best point found, or a certificate.
type Outcome struct {
	Status  Status
	Message string
	// Solution has a nil X or Y where there is none. A ray is not yet scaled.
	Solution *model.Solution
	// Solved is the problem that the verdict was on: the given one, less any noise.
	Solved *model.Problem
	// Primal and Dual are C•X and b'y.
	Primal, Dual float64
	// Errors are the DIMACS measures.
	Errors [6]float64
	// Proved says that S was tested in every cone by a factorisation or a formula, and not by a Lanczos estimate.
	Proved  bool
	Method  engine.Method
	History []Record
	Timings engine.Timings
	// Bytes is about the most memory that a run used.
	Bytes float64
	State State

	noise noise.Found
}

// defaultMethod is what a result names if no run was made.
func (d *driver) defaultMethod() engine.Method {
	if d.Method == engine.Auto {
		return plan.MostAccurate
	}
	return d.Method
}

func (d *driver) outcome() *Outcome {
	d.timings.Enter(engine.Planning)
	a := d.best
	if a == nil { // stopped before the first iterate
		a = &answer{solution: &model.Solution{}, report: verdict.Unmeasured(), method: d.defaultMethod()}
	}
	status, message := d.status(a)
	message += d.notes + d.noise.Message(d.blockNames(d.problem))
	errors := a.report.Errors
	if d.inDigits != nil {
		errors = d.inDigits.rounded.Errors
	}
	return &Outcome{
		Status: status, Message: message, Solution: a.solution, Solved: d.problem,
		Primal: a.report.Primal, Dual: a.report.Dual, Errors: errors,
		Proved: !a.report.Estimated && !math.IsNaN(a.report.Errors[verdict.DualCone]),
		Method: a.method, History: d.history, Timings: d.timings, Bytes: d.bytes,
		State: d.finalState(a.solution.Claim), noise: d.noise,
	}
}

func (d *driver) status(a *answer) (Status, string) {
	const raiseIt = " Raise the limit to go further."
	switch {
	case a.solution.Claim == model.PrimalInfeasible:
		return PrimalInfeasible, "No X satisfies the constraints; y is the certificate." + excludedSizes(a, "X") + d.caveats(a)
	case a.solution.Claim == model.DualInfeasible:
		return DualInfeasible, "No y is feasible, so the objective is unbounded if any X is feasible; X is the certificate." +
			excludedSizes(a, "y") + d.caveats(a)
	case d.inDigits != nil:
		return d.inDigits.status, d.onlyWithDigits() + d.caveats(a)
	case a.report.Accepted() && !(a.isRoughZero(d.Tol) && d.cutShort()):
		return Optimal, d.optimality(a) + d.caveats(a)
	case d.halt == IterationLimit:
		return IterationLimit, fmt.Sprintf("The limit of %s was reached. %s%s", counted(d.MaxIterations-d.uncounted, "iteration"), d.shortfall(a), raiseIt)
	case d.halt == Stopped:
		return Stopped, "The callback stopped the solve. " + d.shortfall(a)
	case d.Interrupted():
		return Stopped, "The solve was interrupted. " + d.shortfall(a)
	case d.team.Stopped():
		return TimeLimit, fmt.Sprintf("The limit of %s was reached. %s%s", counted(d.TimeLimit, "second"), d.shortfall(a), raiseIt)
	case a.within(nearTolerance, d.Tol) || a.hasValueOfFace:
		return NearOptimal, fmt.Sprintf("%s before the errors were within %g. %s %s", ending(a), d.Tol, d.shortfall(a), d.advice(a))
	}
	return NumericalError, fmt.Sprintf("%s far from an optimum, and no certificate of infeasibility was found. %s %s",
		ending(a), d.shortfall(a), d.advice(a))
}

package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/model"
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
	// Primal and Dual are C•X and b'y.
	Primal, Dual float64
	// Errors are the DIMACS measures.
	Errors [6]float64
	// Proved says that all cones were tested, and none by Lanczos's method.
	Proved  bool
	Method  engine.Method
	History []Record
	Timings engine.Timings
	// Bytes is about the most memory that a run used.
	Bytes float64
	State State
}

// defaultMethod is what a result names if no run was made.
func (s *search) defaultMethod() engine.Method {
	if s.Method == engine.Auto {
		return ipm.Dense
	}
	return s.Method
}

// lateRayExcess is how much more than verdict.RayTolerance a certificate may have
// once every run has ended, and none came near an optimum.
const lateRayExcess = 100

// lateRayWillDo reports whether the best ray that was refused is to be returned in place of the best point.
func (s *search) lateRayWillDo(point *answer) bool {
	ray := s.bestRay
	return ray != nil && !s.over() && point.distance() > nearTolerance && ray.report.OwnExcess(s.Tol) <= lateRayExcess
}

func (s *search) outcome() *Outcome {
	s.timings.Enter(engine.Planning)
	a := s.best
	if a == nil { // stopped before the first iterate
		a = &answer{solution: &model.Solution{}, report: verdict.Unmeasured(), plain: math.Inf(1), method: s.defaultMethod()}
	}
	if s.lateRayWillDo(a) {
		a = s.bestRay
	}
	status, message := s.verdict(a)
	return &Outcome{
		Status: status, Message: message + s.notes + s.noise.Message(s.Owners), Solution: a.solution,
		Primal: a.report.Primal, Dual: a.report.Dual, Errors: a.report.Errors,
		Proved: !a.report.Estimated && !math.IsNaN(a.report.Errors[3]),
		Method: a.method, History: s.history, Timings: s.timings, Bytes: s.bytes, State: s.state(a.solution.Claim),
	}
}

func (s *search) verdict(a *answer) (Status, string) {
	switch {
	case a.solution.Claim == model.PrimalInfeasible:
		return PrimalInfeasible, "No X satisfies the constraints; y is the certificate." + reach(a, "X") + s.remarks(a)
	case a.solution.Claim == model.DualInfeasible:
		return DualInfeasible, "No y is feasible, so the objective is unbounded if any X is feasible; X is the certificate." + reach(a, "y") + s.remarks(a)
	case a.meets(s.Tol):
		return Optimal, s.optimality(a) + s.remarks(a)
	case s.halt == IterationLimit:
		return IterationLimit, fmt.Sprintf("The limit of %d iterations was reached. %s Raise the limit to go further.", s.MaxIterations, s.shortfall(a))
	case s.halt == Stopped:
		return Stopped, "The callback stopped the solve. " + s.shortfall(a)
	case s.Interrupted():
		return Stopped, "The solve was interrupted. " + s.shortfall(a)
	case s.team.Stopped():
		return TimeLimit, fmt.Sprintf("The limit of %g seconds was reached. %s Raise the limit to go further.", s.TimeLimit, s.shortfall(a))
	case a.distance() <= nearTolerance:
		return NearOptimal, fmt.Sprintf("%s before the errors were within %g. %s %s", ending(a), s.Tol, s.shortfall(a), s.advice(a))
	}
	return NumericalError, fmt.Sprintf("%s far from an optimum, and no certificate of infeasibility was found. %s %s", ending(a), s.shortfall(a), s.advice(a))
}

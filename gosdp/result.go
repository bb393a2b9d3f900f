package gosdp

import "fmt"

// Status says how a solve ended. docs/statuses.md has what each guarantees.
type Status string

const (
	// Optimal means that all errors are within Tol.
	Optimal Status = "optimal"
	// NearOptimal means that the solver could make no more progress, with all errors within 1e-4 but not
	// within Tol.
	NearOptimal Status = "near_optimal"
	// PrimalInfeasible means that Y proves that no X is feasible.
	PrimalInfeasible Status = "primal_infeasible"
	// DualInfeasible means that X proves that no y is feasible.
	DualInfeasible Status = "dual_infeasible"
	// IterationLimit means that MaxIterations was reached.
	IterationLimit Status = "iteration_limit"
	// TimeLimit means that Options.TimeLimit was reached.
	TimeLimit Status = "time_limit"
	// Stopped means that the callback or an Interrupt ended the solve.
	Stopped Status = "stopped"
	// NumericalError means that the solver could make no more progress, with an error above 1e-4.
	NumericalError Status = "numerical_error"
)

// Iteration is the state after one step, as the method estimates it. Only the final Result is verified.
type Iteration struct {
	// Number counts from 1.
	Number                         int
	PrimalObjective, DualObjective float64
	// The infeasibilities and the gap are relative, as in the DIMACS errors.
	PrimalInfeasibility, DualInfeasibility, Gap float64
	PrimalStep, DualStep                        float64
	// Seconds is the time since Solve was called.
	Seconds float64
	// Remaining is the seconds that the method expects still to need, or 0 if it cannot tell.
	Remaining float64
}

// Timing is the time that a solve spent in one phase.
type Timing struct {
	Phase   string
	Seconds float64
}

// BlockResult is the X of one block: Matrix for a PSD or Hermitian block, and Vector for any other.
// Problem.Slack gives the block's S.
type BlockResult struct {
	Matrix *Matrix
	Vector []float64
}

// Result is the best point found, or a certificate of infeasibility.
//
// With PrimalInfeasible, X is zero, Y is scaled to b'y = 1 (-1 with Maximize),
// and S without its C term is in the dual cone. With DualInfeasible, Y is zero,
// A_p•X = 0, and X is scaled to C•X = -1 (1 with Maximize). Both objectives are
// then the infinity that the certificate implies. With Senses, each y_p has the sign
// that it would have at an optimum, and A_p•X relates to 0 as its sense says.
type Result struct {
	Status Status
	// Message says why the solve stopped and, if it fell short, what to try.
	Message                        string
	PrimalObjective, DualObjective float64
	Y                              []float64
	Blocks                         []BlockResult
	// Errors are the six DIMACS error measures on the caller's data. For a certificate, the residual and the
	// cone violation stand in the same places. An error is NaN if the solve was stopped before it could be
	// measured.
	Errors     []float64
	Iterations int
	// Method is the one that ran.
	Method Method
	// Backend names the dense kernels, such as "openblas+avx512": see the function Backend.
	Backend string
	Seconds float64
	History []Iteration
	// Timings add up to Seconds. The phases depend on the method, and come in the order of their first use.
	Timings []Timing
	// Factorizations counts the factorisations of the Newton system, and those of S for a certificate.
	// Refinements counts the steps of iterative refinement.
	Factorizations, Refinements int
	// State speeds up a solve that has this Result as its Start. Set it to nil to free its memory.
	State *State
	// Proved says that membership of every cone was tested by a factorisation. It is false if an S was too
	// large to factor, so that Lanczos's method estimated its least eigenvalue, or if the solve was stopped
	// before the test.
	Proved bool
	// Precise is the point with all its digits, if it has more than float64, and is otherwise nil. The status
	// is then about it. So are Errors for a Tol below 1e-12; for a larger one they are those of the rounded point.
	Precise *Precise
}

// InputError reports a problem or an option that is not valid.
type InputError struct{ Message string }

func (e *InputError) Error() string { return e.Message }

// MemoryError reports work that would not fit. It is returned before the work starts.
type MemoryError struct {
	// Needed and Limit are in bytes.
	Needed, Limit int64
	// Task names the work.
	Task string
	// Alternative is a method that would fit, or empty.
	Alternative Method
}

func (e *MemoryError) Error() string {
	text := fmt.Sprintf("%s needs about %s of memory, and the limit is %s",
		e.Task, formatBytes(e.Needed), formatBytes(e.Limit))
	if e.Alternative != "" {
		text += fmt.Sprintf("; method %q would fit", e.Alternative)
	}
	return text
}

func formatBytes(n int64) string {
	size, unit := float64(n), "bytes"
	for _, larger := range []string{"kB", "MB", "GB", "TB", "PB"} {
		if size < 999.5 {
			break
		}
		size, unit = size/1000, larger
	}
	return fmt.Sprintf("%.3g %s", size, unit)
}

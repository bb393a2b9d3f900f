// Package proof checks candidate points of a semidefinite program, and records the bounds that they prove in
// spite of rounding. docs/certify.md has the argument, and the comments here name its steps.
//
// This package is all that a bound rests on, and it imports only the standard library. Points, scales and
// Cholesky factors come from elsewhere, and may be wrong in any way: then a check fails, or panics on an index,
// and nothing is recorded.
//
// Read interval.go, problem.go, semidefinite.go, system.go, dual.go, primal.go and redundant.go, in that order.
package proof

import (
	"errors"
	"math"
	"runtime"
)

// The reasons for which a check fails.
var (
	ErrArithmetic = errors.New("the processor does not round to nearest, or flushes tiny numbers to zero")
	ErrCone       = errors.New("the point was not shown to lie in its cone")
	ErrEquations  = errors.New("the equations were not shown to have a solution near the point")
	ErrRay        = errors.New("the ray was not shown to improve the objective")
)

// Bounds is what has been proved about a problem.
type Bounds struct {
	// Lower and Upper enclose the optima of both the primal and the dual problem. If one of the two is
	// infeasible, both bounds are its optimum, which is infinite.
	Lower, Upper                     float64
	PrimalInfeasible, DualInfeasible bool
}

// Prove lets a search offer candidates to the checks, on this goroutine, and returns what they have proved. All
// long loops call poll. That may panic to end them, and the search then recovers.
func Prove(data Data, poll func(), search func(*Problem)) (Bounds, error) {
	b := Bounds{Lower: math.Inf(-1), Upper: math.Inf(1)}
	runtime.LockOSThread() // the rounding mode belongs to the thread
	defer runtime.UnlockOSThread()
	if !arithmeticIsStandard() {
		return b, ErrArithmetic
	}
	p := newProblem(data)
	p.poll, p.proved = poll, &b
	search(p)
	switch {
	case b.PrimalInfeasible:
		b.Lower, b.Upper = math.Inf(1), math.Inf(1)
	case b.DualInfeasible:
		b.Lower, b.Upper = math.Inf(-1), math.Inf(-1)
	}
	if data.Maximize { // subtracting from 0 is exact, and gives no -0
		b.Lower, b.Upper = 0-b.Upper, 0-b.Lower
	}
	return b, nil
}

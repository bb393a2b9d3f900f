// Package derivative differentiates the optimal X and y of a problem with respect to C, A and b. It works on the
// caller's data, from any method's answer.
//
// Each block of X is written as a square, X = VV' (block.go has the forms for vectors). With S = C - Σ y_p A_p
// semidefinite, the optimum is then a solution of the smooth equations
//
//	S·V = 0,  A_p•VV' = b_p.
//
// For a change of the data, the change W of V and the change -u of y solve
//
//	    [ W ]   [ H  J' ] [ W ]   [ -(dC - Σ y_p dA_p)·V ]
//	K · [ u ] = [ J  0  ] [ u ] = [ (db_p - dA_p•X)/2    ],  where H·W = S·W and (J·W)_p = tr(W'A_pV),
//
// and dX = VW' + WV'. No matrix here is wider than the rank of X. K is symmetric, so the adjoint of the derivative
// is a solve with K too.
//
// K is singular: V may be turned without a change of X, and X or y may not be unique. So it is factored with small
// shifts (factorisation.go), which iterative refinement removes again (refine.go). A system that has no solution
// means that there is no derivative.
//
// Start with New and Derivative below. polish.go makes the point accurate first. kinks.go and doubt.go find what
// is not defined at an optimum that is not strictly complementary, or not unique.
package derivative

import (
	"errors"
	"fmt"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/solve"
)

// Context is what a call needs to know of its caller.
type Context struct {
	// Tol is the tolerance of a solve.
	Tol float64
	// Fits reports whether so many bytes may be allocated.
	Fits func(bytes float64) bool
	// IsComplex reports whether a block is the real form of a Hermitian block of the caller's.
	IsComplex func(block int) bool
	// Name is what a message calls a block.
	Name func(block int) string
	// SolveAgain returns a solution to the given tolerance, or nil.
	SolveAgain func(tol float64) *model.Solution
}

// Undefined says why there is no derivative.
type Undefined struct{ Reason string }

func (e *Undefined) Error() string { return e.Reason }

// ErrStopped reports that the team was stopped.
var ErrStopped = errors.New("the work was stopped")

// require ends the call with a *solve.TooLarge unless the bytes fit.
func (c *Context) require(bytes float64) {
	if !c.Fits(bytes) {
		panic(&solve.TooLarge{Bytes: bytes, Task: "the derivative"})
	}
}

// catch returns a stop or a lack of memory as an error. Both travel as panics, since they can arise at any depth.
// After a stop, whatever was computed is garbage. Defer it directly.
func catch(t *par.Team, err *error) {
	cause := recover()
	if tooLarge, is := cause.(*solve.TooLarge); is {
		*err = tooLarge
	} else if t.Stopped() {
		*err = ErrStopped
	} else if cause != nil {
		panic(cause)
	}
}

// Sensitivity is an accurate optimum, with the factorisation of K there. It is not safe for concurrent use, and
// all calls must have teams of one size.
type Sensitivity struct {
	point *point
	// weak holds a weak direction of each block, or nil.
	weak [][]float64
	// factors may be those of an earlier point, with larger shifts, until isFinal is set. They may be nil.
	factors *factorisation
	isFinal bool
	null    *vector // nil until it is needed
}

// New polishes a solution, in which a Nonnegative block of slacks may be left out. It keeps no slice of the problem's
// values. An error is ErrStopped, an *Undefined or a *solve.TooLarge.
func New(t *par.Team, p *model.Problem, solution *model.Solution, c *Context) (s *Sensitivity, err error) {
	defer catch(t, &err)
	for k := range p.Blocks {
		if _, covered := kindOf(&p.Blocks[k]); !covered {
			return nil, &Undefined{fmt.Sprintf("%s has a cone that derivatives do not cover. They cover PSD, Hermitian, "+
				"nonnegative, second-order and free blocks, squares and log det", c.Name(k))}
		}
	}
	if s = nearOptimum(t, p, solution, c); s != nil {
		return s, nil
	}
	if solution = c.SolveAgain(closerTol); solution != nil {
		if s = nearOptimum(t, p, solution, c); s != nil {
			return s, nil
		}
	}
	return nil, &Undefined{"Newton's method found no exact optimum near the result, even after a more accurate solve. " +
		"The problem is degenerate or badly conditioned there, as when it has no strictly feasible point"}
}

// nearOptimum returns nil unless polishing the solution leads to an optimum.
func nearOptimum(t *par.Team, p *model.Problem, solution *model.Solution, c *Context) *Sensitivity {
	first := start(t, p, solution, c)
	if guess := first.withGuessedRanks(t, c); guess != nil {
		if s := optimumFrom(t, guess, c); s != nil {
			return s
		}
	}
	return optimumFrom(t, first, c)
}

func optimumFrom(t *par.Team, first *point, c *Context) *Sensitivity {
	s := &Sensitivity{weak: make([][]float64, len(first.blocks))}
	if s.point, s.factors = polish(t, first, c); s.point == nil {
		return nil
	}
	rng := newRandom()
	for k := range s.weak {
		var semidefinite bool
		if s.weak[k], semidefinite = s.point.weakDirection(t, k, rng); !semidefinite {
			return nil
		}
	}
	return s
}

// Optimum returns the polished X and y.
func (s *Sensitivity) Optimum() *Tangent {
	z := s.point.newVector()
	dense.Axpy(-1, s.point.y, z.u)
	for k, v := range s.point.v {
		dense.Axpy(0.5, v.Data, z.w[k].Data)
	}
	return s.point.tangent(z)
}

// Bytes is about the memory that s holds.
func (s *Sensitivity) Bytes() float64 {
	bytes := s.point.pointBytes(s.point.v)
	if s.factors != nil && s.factors.ldl != nil {
		bytes += 8 * float64(s.factors.ldl.Tree.Stored())
	}
	return bytes
}

// solve solves K·z = r as far as that has a solution, and returns the residual too. The factorisation that is left
// from polishing is kept for as long as it reaches the target quickly.
func (s *Sensitivity) solve(t *par.Team, r vector, target float64, c *Context) (z, rest vector) {
	p := s.point
	if !s.isFinal && s.factors != nil && !p.hasRole(approximate) {
		if z, rest = p.refine(t, s.factors, r, target, reuseProgress); largest(rest.all) <= target {
			return z, rest
		}
	}
	if !s.isFinal {
		s.factors = nil // to free its memory first
		if s.factors = p.factorAbove(t, damping*p.inaccuracy, c); s.factors == nil {
			return p.newVector(), r
		}
		s.isFinal = true
	}
	return p.refine(t, s.factors, r, target, leastProgress)
}

// Wording has the reasons for which a derivative may not exist, in the terms of one use of it.
type Wording struct {
	// MovesX and MovesY are for a system without a solution, because X or y is not unique. MovesX and Kink have a %s
	// for the name of the block, and MovesY a %d for a constraint.
	MovesX, MovesY, Kink string
}

// Derivative returns the change of X and y for a change of the data, which has the blocks of the problem.
// doubt is nil if the optimum is unique. Otherwise it is zero in the entries in which the derivative is defined.
// The errors are those of New.
func (s *Sensitivity) Derivative(
	t *par.Team, change *model.Problem, words Wording, c *Context,
) (d, doubt *Tangent, err error) {
	defer catch(t, &err)
	p := s.point
	for k := range change.Blocks {
		c.require(startBytes(&change.Blocks[k], model.Primal{}))
	}
	change = p.units.Apply(change).Problem
	r, data := p.newVector(), make([]*matrices, len(p.blocks))
	dense.Axpy(0.5, change.B, r.u)
	// The right-hand side may cancel, so its errors are measured against the entries of the change too.
	size := 0.0
	for k := range data {
		data[k] = newMatrices(&change.Blocks[k])
		c.require(8 * float64(len(data[k].index)) * float64(p.v[k].Cols))
		ofChange := data[k].times(p.basis(k))
		ofChange.addSlack(r.w[k], -1, p.y)
		ofChange.addInner(r.u, -0.5, p.v[k])
		size = max(size, largest(ofChange.cost.Data), largest(ofChange.rows.Data))
	}
	size = max(size, largest(r.all))
	accuracy := directAccuracy
	if p.isLarge() {
		accuracy = iterativeAccuracy
	}
	z, rest := s.solve(t, r, accuracy*size, c)
	if !(dense.Norm(rest.all) <= p.consistent()*max(size, dense.Norm(r.all))) {
		left := largest(rest.all)
		isWorst := func(value float64) bool { return value == left || value == -left }
		if row := slices.IndexFunc(rest.u, isWorst); row >= 0 {
			return nil, nil, &Undefined{fmt.Sprintf(words.MovesY, row)}
		}
		k := slices.IndexFunc(rest.w, func(w dense.Mat) bool { return slices.ContainsFunc(w.Data, isWorst) })
		return nil, nil, &Undefined{fmt.Sprintf(words.MovesX, c.Name(max(k, 0)))}
	}
	for k, a := range s.weak {
		if a != nil && p.hasKink(t, k, a, data[k], z.u, size) {
			return nil, nil, &Undefined{fmt.Sprintf(words.Kink, c.Name(k))}
		}
	}
	return p.tangent(z), s.doubt(t, data, z, size, c), nil
}

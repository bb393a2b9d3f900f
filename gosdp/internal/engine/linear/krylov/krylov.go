// Package krylov solves the Newton system by preconditioned conjugate gradients. An iteration of the
// interior-point method solves with one matrix for several similar right-hand sides. So the search
// directions are kept: each solve starts from the best point in their span, and makes its new directions
// conjugate to them.
package krylov

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// Memory is the largest number of directions that are kept. Beyond it each new direction replaces the
// newest, which gives the usual short recurrence.
const Memory = 96

// Vectors is the number of vectors that a Solver holds.
const Vectors = 2*Memory + 3

// Map sets out to a symmetric positive definite matrix times v.
type Map func(t *par.Team, out, v []float64)

// Solver solves M x = b for several b.
type Solver struct {
	// Steps counts the products with M so far.
	Steps int

	multiply, precondition Map
	// The rows p of directions have p'M p = 1 and are conjugate. Those of images are the M p.
	directions, images         dense.Mat
	kept                       int
	residual, direction, image []float64
}

// New returns a Solver for a matrix of order m.
func New(m int, multiply, precondition Map) *Solver {
	return &Solver{
		multiply: multiply, precondition: precondition,
		directions: dense.View(dense.Allocate(Memory*m), Memory, m), images: dense.View(dense.Allocate(Memory*m), Memory, m),
		residual: make([]float64, m), direction: make([]float64, m), image: make([]float64, m),
	}
}

// Forget must be called when M has changed.
func (s *Solver) Forget() { s.kept = 0 }

// Solve overwrites b with x, and reports whether the relative residual reached tol within mostSteps.
func (s *Solver) Solve(t *par.Team, b []float64, tol float64, mostSteps int) bool {
	// If the residual has set no new minimum in this many steps, rounding errors prevent further progress.
	const patience = 150
	enough := tol * dense.Norm(b)
	x := b
	copy(s.residual, b)
	clear(x)
	s.advance(x)
	least, idle := math.Inf(1), 0
	for step := 0; ; step++ {
		norm := dense.Norm(s.residual)
		if norm <= enough {
			return true
		}
		idle++
		if norm < least {
			least, idle = norm, 0
		}
		if step >= mostSteps || idle > patience || t.Stopped() || !s.extend(t) {
			return false
		}
		s.advance(x)
	}
}

// advance minimises the error along each kept direction, the newest first. In exact arithmetic only the
// newest would matter. But rounding leaves a part of the residual along the older ones, and no later
// direction can remove it, since those are conjugate to them.
func (s *Solver) advance(x []float64) {
	for k := s.kept - 1; k >= 0; k-- {
		length := dense.Dot(s.directions.Row(k), s.residual)
		dense.Axpy(length, s.directions.Row(k), x)
		dense.Axpy(-length, s.images.Row(k), s.residual)
	}
}

// Include adds v to the directions, so that every residual is orthogonal to v until Forget is called.
func (s *Solver) Include(t *par.Team, v []float64) {
	copy(s.direction, v)
	s.keepDirection(t)
}

// extend adds the preconditioned residual to the directions. It reports false if M is not positive along it.
func (s *Solver) extend(t *par.Team) bool {
	s.precondition(t, s.direction, s.residual)
	return s.keepDirection(t)
}

// keepDirection makes the direction conjugate to the kept ones, and keeps it if M is positive along it.
func (s *Solver) keepDirection(t *par.Team) bool {
	for k := range s.kept {
		dense.Axpy(-dense.Dot(s.images.Row(k), s.direction), s.directions.Row(k), s.direction)
	}
	s.multiply(t, s.image, s.direction)
	s.Steps++
	curvature := dense.Dot(s.direction, s.image)
	if !(curvature > 0 && curvature < math.MaxFloat64) {
		return false
	}
	s.kept = min(s.kept+1, Memory)
	scale := 1 / math.Sqrt(curvature)
	dense.Combine(t, s.directions.Row(s.kept-1), scale, s.direction, 0, s.direction)
	dense.Combine(t, s.images.Row(s.kept-1), scale, s.image, 0, s.image)
	return true
}

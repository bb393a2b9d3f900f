package ipm

import "gosdp/gosdp/internal/algebra/dense"

// With a lagging factor, each digit of A(dX) = r costs steps of conjugate gradients. Few digits are needed. The first
// solve of a direction leaves an error that is small in the norm of the Schur matrix, so the iterates keep to the path
// that exact directions would take, and each direction can remove what the one before has left. The infeasibility
// then only has to stay below the gap.
//
// But a drift guard keeps a part of r on purpose. It must not keep these errors with it, since they would
// soon exceed the gap. So they are tracked apart, as e, and a direction that keeps the fraction k has
//
//	A(dX) = (1 - k)·r + k·e.

// leeway lets the directions of path following be inexact in that way. A nil *leeway allows nothing.
type leeway struct {
	leftOver []float64 // e
	sigma    float64   // the fraction of μ that the current direction aims at
}

func (l *leeway) aimAt(sigma float64) {
	if l != nil {
		l.sigma = min(sigma, 1)
	}
}

// addLeftOver adds k·e to a right-hand side.
func (l *leeway) addLeftOver(rhs []float64, kept float64) {
	if l != nil {
		dense.Axpy(kept, l.leftOver, rhs[:len(l.leftOver)])
	}
}

// noteLeftOver updates e for a step along the current direction.
func (s *newton) noteLeftOver(step float64) {
	if l := s.leeway; l != nil {
		dense.Combine(s.team, l.leftOver, 1-step, l.leftOver, step, s.primalError())
	}
}

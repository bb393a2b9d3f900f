package projection

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
)

// anderson is Anderson acceleration (type II) of the iteration z ← f(z) = z + relaxation·g(z). It finds
// the affine combination of the last residuals g that has the least norm, and steps to the same
// combination of the last values of f.
//
// Late in a run, f is replaced by a "stride" of longStride plain steps, and g by the sum of their residuals.
type anderson struct {
	// The rows of residuals and images are the differences of successive g and f. They form a ring buffer.
	residuals, images dense.Mat
	filled, newest    int
	// lastResidual and lastImage are those of the last step, if started.
	lastResidual, lastImage []float64
	started                 bool
	gram                    dense.Mat // the inner products of the differences of g
	along                   []float64 // the inner product of each difference with the last g
	weights                 []float64
	shares                  dense.Mat // each piece's part of the inner products
	z, g                    []float64 // shared with the splitting
	stride                  *stride   // nil while every step is accelerated
}

// stride is the state of the acceleration between two extrapolations.
type stride struct {
	origin []float64 // z at the start of the stride
	steps  int       // taken since then
	// mostNorm is the norm of the stride's g above which the extrapolation that led to origin is taken back.
	mostNorm float64
}

func newAnderson(z, g []float64, memory int) *anderson {
	n := len(z)
	return &anderson{
		residuals: dense.NewMat(memory, n), images: dense.NewMat(memory, n),
		lastResidual: dense.Allocate(n), lastImage: dense.Allocate(n),
		gram: dense.NewMat(memory, memory), along: make([]float64, memory), weights: make([]float64, memory),
		shares: dense.NewMat(pieces(n), memory+1), z: z, g: g,
	}
}

// forget empties the memory.
func (a *anderson) forget() {
	a.filled, a.started = 0, false
	if a.stride != nil {
		a.stride.steps, a.stride.mostNorm = 0, math.Inf(1)
	}
}

// beginStrides makes all further extrapolations span longStride steps.
func (a *anderson) beginStrides() {
	a.stride = &stride{origin: dense.Allocate(len(a.z))}
	a.forget()
}

// retreat undoes an accelerated step: it takes the plain step from the same point, and empties the memory.
func (a *anderson) retreat() {
	copy(a.z, a.lastImage)
	a.forget()
}

// step advances z, and may overwrite g. It returns the norm of the next residual above which the caller should
// retreat, which is infinite if the step was a plain one.
func (a *anderson) step(t *par.Team, residualNorm float64) (mostNorm float64) {
	switch {
	case a.stride == nil && a.extrapolate(t, residualNorm):
		return mostRise * residualNorm
	case a.stride != nil && a.stepInStride(t):
		return mostRiseInStride * residualNorm
	}
	return math.Inf(1)
}

// stepInStride takes a plain step. If that ends a stride, it extrapolates, and reports whether it did.
func (a *anderson) stepInStride(t *par.Team) bool {
	s := a.stride
	if s.steps == 0 {
		copy(s.origin, a.z)
	}
	dense.Combine(t, a.z, 1, a.z, relaxation, a.g)
	s.steps++
	if s.steps < longStride {
		return false
	}
	dense.Combine(t, a.g, 1/relaxation, a.z, -1/relaxation, s.origin)
	norm := dense.Norm(a.g)
	if norm > s.mostNorm {
		a.retreat()
		return false
	}
	copy(a.z, s.origin)
	s.steps, s.mostNorm = 0, math.Inf(1)
	if !a.extrapolate(t, norm) {
		return false
	}
	s.mostNorm = mostRise * norm
	return true
}

// extrapolate advances z to f(z), or beyond it if the memory allows, and reports whether it went beyond.
func (a *anderson) extrapolate(t *par.Team, residualNorm float64) bool {
	memory := a.residuals.Rows
	if a.started && memory > 0 {
		a.newest = (a.newest + 1) % memory
		if a.filled < memory {
			a.newest = a.filled
			a.filled++
		}
	}
	forPieces(t, len(a.z), a, (*anderson).record)
	a.started = true
	if a.filled == 0 || !a.fit(t, leastChange*residualNorm) {
		copy(a.z, a.lastImage)
		return false
	}
	forPieces(t, len(a.z), a, func(a *anderson, _ *par.Team, index int) {
		z := piece(a.z, index)
		copy(z, piece(a.lastImage, index))
		for k, weight := range a.weights[:a.filled] {
			dense.Axpy(-weight, piece(a.images.Row(k), index), z)
		}
	})
	return true
}

// record takes the plain step on one piece, stores the new differences, and computes the piece's part of
// their inner products.
func (a *anderson) record(t *par.Team, index int) {
	z, g := piece(a.z, index), piece(a.g, index)
	lastResidual, lastImage := piece(a.lastResidual, index), piece(a.lastImage, index)
	dense.Axpy(relaxation, g, z)
	if a.filled > 0 {
		shares, difference := a.shares.Row(index), piece(a.residuals.Row(a.newest), index)
		dense.Combine(t, difference, 1, g, -1, lastResidual)
		dense.Combine(t, piece(a.images.Row(a.newest), index), 1, z, -1, lastImage)
		for k := range a.filled {
			shares[k] = dense.Dot(piece(a.residuals.Row(k), index), g)
		}
		shares[a.filled] = dense.Dot(difference, difference)
	}
	copy(lastResidual, g)
	copy(lastImage, z)
}

// fit solves the damped least-squares problem for the weights, and reports whether they are finite.
func (a *anderson) fit(t *par.Team, damping float64) bool {
	arena, n := t.Scratch(), a.filled
	defer arena.Release(arena.Mark())
	sums := arena.Zeros(n + 1)
	for index := range a.shares.Rows {
		dense.Axpy(1, a.shares.Row(index)[:n+1], sums)
	}
	// The newest difference is g minus the last g, so its inner products are the differences of theirs.
	for k := range n {
		product := sums[k] - a.along[k]
		a.gram.Row(k)[a.newest], a.gram.Row(a.newest)[k] = product, product
	}
	a.gram.Row(a.newest)[a.newest] = sums[n]
	copy(a.along, sums[:n])

	factor, weights := dense.Temp(t, n, n), a.weights[:n]
	factor.Copy(a.gram.Sub(0, 0, n, n))
	for k := range n {
		factor.Row(k)[k] *= 1 + ridge
	}
	factor.AddToDiagonal(damping * damping)
	if !dense.Cholesky(t, factor) {
		return false
	}
	copy(weights, sums)
	dense.ForwardVector(factor, weights)
	dense.BackwardVector(factor, weights)
	return dense.Norm(weights) < math.Inf(1)
}

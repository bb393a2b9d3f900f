// Package psd holds the X of a semidefinite block, whichever method found it:
//
//	X = B R B'
//
// R is full, or the maximum-determinant completion of entries on a chordal
// pattern. B is a sparse basis, or the identity.
package psd

import (
	"math"
	"slices"
	"sync"

	"gosdp/gosdp/internal/chordal"
	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/sparse"
)

// Matrix is immutable and safe for concurrent use.
type Matrix struct {
	core  *core
	basis *Basis
}

// core is R.
type core struct {
	size   int
	tree   *sparse.Tree // nil if R is full
	values []float64    // the panels of tree, or the whole matrix

	mutex  sync.Mutex
	factor *chordal.Factor // of R + shift·I, once it has been needed
	shift  float64
}

// FromDense takes over a full symmetric n×n array.
func FromDense(n int, values []float64) *Matrix { return &Matrix{core: &core{size: n, values: values}} }

// FromPartial takes over the panels of a tree, of which it reads the entries
// that Tree.Offset gives. The cliques should be semidefinite or nearly so.
func FromPartial(tree *sparse.Tree, panels []float64) *Matrix {
	return &Matrix{core: &core{size: tree.Size(), tree: tree, values: panels}}
}

// Zero returns the zero matrix of order n, in memory of order n.
func Zero(n int) *Matrix { return FromDense(0, nil).Congruence(&Basis{Start: make([]int, n+1)}) }

// Size is the order of X.
func (m *Matrix) Size() int {
	if m.basis != nil {
		return len(m.basis.Start) - 1
	}
	return m.core.size
}

// Scaled returns factor·X.
func (m *Matrix) Scaled(factor float64) *Matrix {
	values := slices.Clone(m.core.values)
	dense.Scale(factor, values)
	return &Matrix{&core{size: m.core.size, tree: m.core.tree, values: values}, m.basis}
}

// Violation bounds from above, within a factor of four, how far the least
// eigenvalue of R is below zero. It is infinite if R is not finite.
func (m *Matrix) Violation(t *par.Team) float64 {
	c := m.core
	if c.tree == nil {
		return leastShift(t, c.values, func(shift float64) bool {
			arena := t.Scratch()
			defer arena.Release(arena.Mark())
			trial := dense.Temp(t, c.size, c.size)
			copy(trial.Data, c.values)
			trial.AddToDiagonal(shift)
			return dense.Cholesky(t, trial)
		})
	}
	_, shift := c.completion(t)
	return shift
}

// leastShift finds the first of 0, ε·scale, 4ε·scale, ... that succeeds.
func leastShift(t *par.Team, values []float64, succeeds func(shift float64) bool) float64 {
	if succeeds(0) {
		return 0
	}
	scale := max(dense.MaxAbs(values), 1e-280)
	for shift := 1e-16 * scale; shift < 1e9*scale && !t.Stopped(); shift *= 4 {
		if succeeds(shift) {
			return shift
		}
	}
	return math.Inf(1)
}

// completion returns the factor of R + shift·I, for the least shift that has one.
func (c *core) completion(t *par.Team) (*chordal.Factor, float64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.factor != nil {
		return c.factor, c.shift
	}
	tree := c.tree
	if tree == nil {
		tree = sparse.Dense(sparse.Natural(c.size))
	}
	factor := chordal.NewFactor(chordal.NewPattern(tree, t.Threads()))
	shift := leastShift(t, c.values, func(shift float64) bool {
		factor.Expand(t, factor.K, c.values)
		for s := range tree.Nodes() {
			factor.Front(factor.K, s).AddToDiagonal(shift)
		}
		return factor.Complete(t)
	})
	if !t.Stopped() {
		c.factor, c.shift = factor, shift
	}
	return factor, shift
}

// position returns the row of an index of R in the panels that apply takes.
func (c *core) position(i int32) int {
	if c.tree == nil {
		return int(i)
	}
	return int(c.tree.Position[i])
}

// held returns an entry of R, if it is stored.
func (c *core) held(i, j int32) (float64, bool) {
	if c.tree == nil {
		return c.values[int(i)*c.size+int(j)], true
	}
	if at := c.tree.Offset(i, j); at >= 0 {
		return c.values[at], true
	}
	return 0, false
}

// apply sets out = R·in, for panels indexed by position.
func (c *core) apply(t *par.Team, out, in []float64) {
	if c.tree == nil {
		dense.Mul(t, 1, dense.View(c.values, c.size, c.size), dense.View(in, c.size, dense.Lanes), 0, dense.View(out, c.size, dense.Lanes))
		return
	}
	factor, shift := c.completion(t)
	copy(out, in)
	factor.Apply(t, out, nil, 0)
	if shift > 0 {
		dense.Axpy(-shift, in, out)
	}
}

// WorkSize is about the number of floats that a completion takes.
func (m *Matrix) WorkSize() float64 {
	panels := 3 * dense.Lanes * float64(m.Size())
	if m.core.tree == nil {
		return panels + 4*float64(len(m.core.values))
	}
	return panels + m.core.tree.Total(func(n, a float64) float64 { return (n + a) * (3*n + a) })
}

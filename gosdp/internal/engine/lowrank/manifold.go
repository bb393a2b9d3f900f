package lowrank

import (
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
)

// This file holds the geometry of the groups. Each function works on the rows of one batch. The normal
// space of a group consists of the matrices ΛV_G. For a sphere or a ball Λ is a multiple
// of I, and for a frame it is in the span of the frame's constraint matrices.

// findMultipliers sets each group's Λ so that g - ΛV is tangent, for the Euclidean gradient g.
// The constraint of a ball is active if descent moves the group outwards, and half a
// gradient step would reach the boundary. Otherwise its multiplier is zero.
func (p *problem) findMultipliers(t *par.Team, x *point, b *batch, g []float64) {
	v, lambda, activeWeight := b.ofRows(x.v, p.width), b.ofGroups(x.lambda), b.ofGroups(x.activeWeight)
	switch b.kind {
	case normal.Sphere:
		tall.Dots(lambda, g, v, b.size*p.width)
		copy(activeWeight, p.ones)
	case normal.Ball:
		tall.Dots(lambda, g, v, b.size*p.width)
		tall.Dots(activeWeight, v, v, b.size*p.width)
		for k, squaredNorm := range activeWeight {
			reach := -lambda[k] / p.rowNorm[b.row+k*b.size]
			if reach > 0 && squaredNorm >= max(1-reach, nearBoundary) {
				activeWeight[k], lambda[k] = 1/squaredNorm, lambda[k]/squaredNorm
			} else {
				activeWeight[k], lambda[k] = 0, 0
			}
		}
	case normal.Orthonormal:
		p.normalParts(t, p.frameMultipliers(x, b), b, g, v)
	}
}

// frameMultiplier returns the Λ of a frame, by rows.
func (p *problem) frameMultiplier(x *point, group int) []float64 {
	return x.frames[p.frameAt[group]:p.frameAt[group+1]]
}

// frameMultipliers returns those of a batch, one after another.
func (p *problem) frameMultipliers(x *point, b *batch) []float64 {
	return x.frames[p.frameAt[b.group]:p.frameAt[b.group+b.count]]
}

// A frame is too small for a matrix product of its own. So the next two functions treat the frames of a batch as one
// block-diagonal matrix, and take it by diagonals: one call of a kernel pairs each row i with row i + offset.

// diagonal returns the rows of a batch that have a partner at an offset.
func (b *batch) diagonal(offset int) (first, end int) {
	return max(-offset, 0), b.rows() - max(offset, 0)
}

// normalParts sets Λ = Π(Z_G V_G')/level for each frame of a batch.
func (p *problem) normalParts(t *par.Team, lambdas []float64, b *batch, z, v []float64) {
	arena, d := t.Scratch(), b.size
	defer arena.Release(arena.Mark())
	products, dots := arena.Take(b.rows()*d), arena.Take(b.rows())
	for offset := 1 - d; offset < d; offset++ {
		first, end := b.diagonal(offset)
		tall.Dots(dots[first:end], z[first*p.width:], v[(first+offset)*p.width:], p.width)
		for within := first; within < min(d, d-offset); within++ {
			for i := within; i < end; i += d {
				products[i*d+within+offset] = dots[i]
			}
		}
	}
	for k, g := range p.groups[b.group:][:b.count] {
		lambda, product := lambdas[k*d*d:][:d*d], products[k*d*d:][:d*d]
		if !b.stiefel {
			g.Frame.Project(lambda, product)
			dense.Scale(1/g.Frame.Level, lambda)
			continue
		}
		for i := range d {
			for j := range d {
				lambda[i*d+j] = (product[i*d+j] + product[j*d+i]) / 2
			}
		}
	}
}

// addFrameProducts adds alpha·M_G·U_G to Z_G for each frame of a batch, where matrices holds the M_G.
func (p *problem) addFrameProducts(b *batch, z []float64, alpha float64, matrices, u []float64) {
	d := b.size
	for offset := 1 - d; offset < d; offset++ {
		var weights [batchRows]float64
		first, end := b.diagonal(offset)
		for within := first; within < min(d, d-offset); within++ {
			for i := within; i < end; i += d {
				weights[i] = alpha * matrices[i*d+within+offset]
			}
		}
		rows := z[first*p.width:]
		tall.Combine(rows, weights[first:end], u[(first+offset)*p.width:], p.ones, rows, p.width)
	}
}

// subtractMultipliers sets z = z - Λu.
func (p *problem) subtractMultipliers(x *point, b *batch, z, u []float64) {
	switch b.kind {
	case normal.Sphere, normal.Ball:
		var room [batchRows]float64
		weights := room[:b.count]
		for k, lambda := range b.ofGroups(x.lambda) {
			weights[k] = -lambda
		}
		tall.Combine(z, weights, u, p.ones, z, b.size*p.width)
	case normal.Orthonormal:
		p.addFrameProducts(b, z, -1, p.frameMultipliers(x, b), u)
	}
}

// project projects z on the tangent space at x.
func (p *problem) project(t *par.Team, x *point, b *batch, z []float64) {
	v := b.ofRows(x.v, p.width)
	switch b.kind {
	case normal.Sphere, normal.Ball:
		var room [batchRows]float64
		weights := room[:b.count]
		tall.Dots(weights, z, v, b.size*p.width)
		for k, activeWeight := range b.ofGroups(x.activeWeight) {
			weights[k] *= -activeWeight
		}
		tall.Combine(z, weights, v, p.ones, z, b.size*p.width)
	case normal.Orthonormal:
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		lambdas := arena.Take(b.rows() * b.size)
		p.normalParts(t, lambdas, b, z, v)
		p.addFrameProducts(b, z, -1, lambdas, v)
	case normal.Unconstrained:
		clear(z)
	}
}

// retract moves each group of v to the nearest point of its set. A group in a ball is
// scaled to the boundary if its squared norm is at least outer, and is otherwise left alone.
func (p *problem) retract(t *par.Team, b *batch, v []float64, outer float64) {
	switch b.kind {
	case normal.Sphere, normal.Ball:
		var room, zeros [batchRows]float64
		weights := room[:b.count]
		tall.Dots(weights, v, v, b.size*p.width)
		for k, squaredNorm := range weights {
			if b.kind == normal.Ball && squaredNorm < outer {
				squaredNorm = 1
			}
			weights[k] = 1 / math.Sqrt(squaredNorm)
		}
		tall.Combine(v, weights, v, zeros[:], v, b.size*p.width)
	case normal.Orthonormal:
		arena := t.Scratch()
		defer arena.Release(arena.Mark())
		grams, inverseRoots := dense.Temp(t, b.rows(), b.size), dense.Temp(t, b.rows(), b.size)
		p.normalParts(t, grams.Data, b, v, v)
		for i := 0; i < b.rows(); i += b.size {
			square := func(m dense.Mat) dense.Mat { return dense.View(m.Data[i*b.size:], b.size, b.size) }
			normal.Roots(t, square(grams), square(inverseRoots))
		}
		old := arena.Take(len(v))
		copy(old, v)
		clear(v)
		p.addFrameProducts(b, v, 1, inverseRoots.Data, old)
	}
}

// retractAll is retract on a whole factor.
func (p *problem) retractAll(v []float64, outer float64) {
	type args struct {
		*problem
		v     []float64
		outer float64
	}
	forBatches(p.team, &p.all, args{p, v, outer}, func(a args, t *par.Team, b *batch) {
		a.retract(t, b, b.ofRows(a.v, a.width), a.outer)
	})
}

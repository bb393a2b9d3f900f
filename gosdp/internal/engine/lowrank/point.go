package lowrank

import (
	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
	"gosdp/gosdp/internal/engine/lowrank/normal"
	"gosdp/gosdp/internal/host/par"
)

// point is a factor V, with the value and the gradient there. The function
// that is minimised is the merit: the objective plus the augmented Lagrangian terms.
type point struct {
	v []float64
	// gradient is S·V, which is half the Riemannian gradient of the merit. The sweeps do not store it.
	gradient []float64
	// lambda holds, for each sphere or ball, the multiplier of ‖V_G‖² = 1.
	lambda []float64
	// activeWeight is 1/‖V_G‖² for each sphere or ball whose constraint is active, and otherwise zero.
	activeWeight []float64
	frames       []float64 // the Λ of each frame
	side         sidePoint
	// gram is V'V on the kept rows, and projected is V'SV.
	gram, projected dense.Mat

	objective, merit float64
	// squaredGradient is Σ_i ‖(S·V)_i‖²/rowNorm_i. It has the units of the objective.
	squaredGradient float64
	// descent estimates how much further the merit can fall. It is the squared gradient in the norm of the inverse Hessian.
	descent float64
	// rounding is the typical error of the objective that comes from the unconstrained rows.
	rounding float64
}

// newPoint takes ownership of a factor. It does not evaluate it.
func (p *problem) newPoint(v []float64) *point {
	groups := len(p.groups)
	x := &point{v: v, gram: dense.NewMat(p.width, p.width), projected: dense.NewMat(p.width, p.width)}
	x.lambda, x.activeWeight = make([]float64, groups), make([]float64, groups)
	x.frames = make([]float64, p.frameAt[groups])
	if p.side != nil {
		x.side = p.side.newPoint()
	}
	return x
}

// evaluate completes the factor of a point on the unconstrained rows, and computes all other fields from it.
func (p *problem) evaluate(x *point) {
	type args struct {
		*problem
		x *point
		// shares has a row for each part of the loop, with its contribution to the two Gram matrices.
		shares dense.Mat
	}
	p.elimination.complete(x.v)
	x.rounding = p.elimination.rounding(x.v)
	if p.side != nil {
		p.side.evaluate(&x.side, x.v)
	}
	const mostParts = 64 // bounds the memory of shares
	arena := p.team.Scratch()
	defer arena.Release(arena.Mark())
	shares := dense.Temp(p.team, min(p.all.tasks(), mostParts), 2*p.width*p.width)
	shares.Zero()
	par.For(p.team, shares.Rows, args{p, x, shares}, func(a args, t *par.Team, part int) {
		cuts, parts := a.all.cuts, a.shares.Rows
		for k := cuts[part*a.all.tasks()/parts]; k < cuts[(part+1)*a.all.tasks()/parts] && !t.Stopped(); k++ {
			a.evaluateBatch(t, a.x, &a.all.batches[k], a.shares.Row(part))
		}
	})
	for part := 1; part < shares.Rows; part++ {
		dense.Axpy(1, shares.Row(part), shares.Row(0))
	}
	copy(x.gram.Data, shares.Data)
	copy(x.projected.Data, shares.Data[len(x.gram.Data):])
	cost, squaredGradient := p.totals()
	x.objective = cost + p.offset + x.side.slackCost
	x.merit = cost + p.offset + x.side.merit
	x.squaredGradient, x.descent = squaredGradient, squaredGradient/spectralGap
	p.countPasses(evaluationPasses)
}

// evaluateBatch finds a batch's multipliers and gradient. It adds the batch's part
// of V'V to the first half of grams, and its part of V'SV to the second.
func (p *problem) evaluateBatch(t *par.Team, x *point, b *batch, grams []float64) {
	if b.kind == normal.Unconstrained {
		p.sums[b.number] = [2]float64{}
		return
	}
	t = t.Alone()
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	v, g := dense.View(b.ofRows(x.v, p.width), b.rows(), p.width), dense.Temp(t, b.rows(), p.width)
	p.multiply(b, g.Data, x.v)
	cost := dense.Dot(g.Data, v.Data)
	if p.side != nil {
		p.side.addGradient(&x.side, b, g.Data, x.v)
	}
	p.findMultipliers(t, x, b, g.Data)
	p.subtractMultipliers(x, b, g.Data, v.Data)
	p.sums[b.number] = [2]float64{cost, p.scaledSquares(b, g.Data)}
	dense.MulT(t, 1, v, v, 1, dense.View(grams, p.width, p.width))
	dense.MulT(t, 1, v, g, 1, dense.View(grams[p.width*p.width:], p.width, p.width))
	if x.gradient != nil {
		copy(b.ofRows(x.gradient, p.width), g.Data)
	}
}

// multiply sets z to the rows of C·u in a batch.
func (p *problem) multiply(b *batch, z, u []float64) {
	p.coupling.Mul(z, b.row, u, p.width)
	tall.Combine(z, b.ofRows(p.diagonal, 1), b.ofRows(u, p.width), p.ones, z, p.width)
}

// scaledSquares returns Σ ‖z_i‖²/rowNorm_i over a batch.
func (p *problem) scaledSquares(b *batch, z []float64) (total float64) {
	var room [batchRows]float64
	rowNorm := b.ofRows(p.rowNorm, 1)
	for first := 0; first < len(rowNorm); first += batchRows {
		squares := room[:min(batchRows, len(rowNorm)-first)]
		tall.Dots(squares, z[first*p.width:], z[first*p.width:], p.width)
		for k, square := range squares {
			total += square / rowNorm[first+k]
		}
	}
	return total
}

package extended

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/wide"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Iterate holds X, y and S, the Newton system there, and a direction. An
// iteration calls Measure, Factor, FindDirection and Move, in this order.
type Iterate struct {
	Precision wide.Precision
	// Degree is X•S at X = S = I.
	Degree float64

	team         *par.Team
	problem      *model.Problem
	blocks       []*block
	cones        []*block // those that are not free
	large, small []*block // the cones again, by whether all threads share the work on one
	free         *free
	batches      [][]share
	schur        wide.Factor
	areFactored  bool // the cones, at this point

	b, y, dy wide.Matrix
	residual wide.Matrix // r
	wanted   wide.Matrix // what A(dX) should be
	miss     wide.Matrix // wanted - A(dX)
	// removedDual is the share of R that a full step removes.
	removedDual wide.Number
}

// NewIterate returns an iterate of zeros. One of the methods in start.go must follow.
func NewIterate(t *par.Team, p *model.Problem, precision wide.Precision) *Iterate {
	m := len(p.B)
	it := &Iterate{Precision: precision, team: t, problem: p, schur: wide.NewFactor(precision, m), b: wide.FromFloats(precision, 1, m, p.B)}
	if CostOf(p, 1).Seconds(precision) < sharedSeconds {
		it.team = t.Alone()
	}
	for _, v := range []*wide.Matrix{&it.y, &it.dy, &it.residual, &it.wanted, &it.miss} {
		*v = wide.NewMatrix(precision, 1, m)
	}
	for k := range p.Blocks {
		b := newBlock(&p.Blocks[k], &it.y)
		it.blocks = append(it.blocks, b)
		if b.cone == nil {
			continue
		}
		it.cones, it.Degree = append(it.cones, b), it.Degree+float64(b.cone.degree())
		if b.x.Rows >= largeOrder {
			it.large = append(it.large, b)
		} else {
			it.small = append(it.small, b)
		}
	}
	it.free, it.batches = newFree(t, it.blocks, precision, m), sharesOf(it.cones, m)
	return it
}

// eachCone works on all cones, in any order.
func (it *Iterate) eachCone(work func(*par.Team, *block)) {
	for _, b := range it.large {
		work(it.team, b)
	}
	type loop struct {
		blocks []*block
		work   func(*par.Team, *block)
	}
	par.For(it.team, len(it.small), loop{it.small, work}, func(l loop, t *par.Team, k int) { l.work(t, l.blocks[k]) })
}

// Sums describe an iterate. Each is rounded only after what cancels in it has cancelled.
type Sums struct {
	Primal, Dual           float64   // the objectives
	Gap                    float64   // their difference
	Complementarity        float64   // X•S
	PrimalResidual         []float64 // r
	DualResidualNorm       float64   // ‖R‖
	RayResidualNorm        float64   // ‖S + Σ y_p A_p‖
	PrimalInGap, DualInGap float64   // y'r and X•R
}

// Measure computes the residuals.
func (it *Iterate) Measure() Sums {
	t, p := it.team, it.Precision
	var primal, complementarity, dualInGap wide.Number
	var dualSquares, raySquares float64
	it.residual.Copy(&it.b)
	for _, b := range it.blocks {
		b.subtractProduct(t, &it.residual, &b.x)
		b.setSlack(t, &b.residual, &it.y)
		b.residual.AddScaled(wide.Of(-1), &b.s)
		b.ds.Copy(&b.residual)
		b.ds.AddScaled(wide.Of(-1), &b.cost)
		raySquares += wide.RoughDot(&b.ds, &b.ds)
		dualSquares += wide.RoughDot(&b.residual, &b.residual)
		dualInGap = p.Add(dualInGap, wide.Dot(&b.residual, &b.x))
		primal = p.Add(primal, wide.Dot(&b.cost, &b.x))
		complementarity = p.Add(complementarity, wide.Dot(&b.s, &b.x))
	}
	dual, offset := wide.Dot(&it.b, &it.y), wide.Of(it.problem.Offset)
	return Sums{
		Primal:           p.Add(primal, offset)[0],
		Dual:             p.Add(dual, offset)[0],
		Gap:              p.Add(primal, dual.Neg())[0],
		Complementarity:  complementarity[0],
		PrimalResidual:   it.residual.Floats(),
		DualResidualNorm: math.Sqrt(dualSquares),
		RayResidualNorm:  math.Sqrt(raySquares),
		PrimalInGap:      wide.Dot(&it.y, &it.residual)[0],
		DualInGap:        dualInGap[0],
	}
}

// factorCones reports whether X and S are inside their cones.
func (it *Iterate) factorCones() bool {
	it.eachCone(func(t *par.Team, b *block) { b.isInside = b.cone.factor(t) })
	it.areFactored = !slices.ContainsFunc(it.cones, func(b *block) bool { return !b.isInside }) && !it.team.Stopped()
	return it.areFactored
}

// Factor factors the Schur matrix, whose diagonal it raises by the given share, and clears the second-order
// term. It reports whether X and S are inside their cones. Dependent rows get dy_p = 0.
func (it *Iterate) Factor(regularisation float64) bool {
	if !it.areFactored && !it.factorCones() {
		return false
	}
	for _, b := range it.cones {
		b.second.Zero()
	}
	it.formSchur()
	floors := make([]float64, it.schur.Rows)
	for i := range floors {
		floors[i] = dependentPivot * it.Precision.Roundoff() * math.Abs(it.schur.Float(i, i))
	}
	if it.free != nil {
		it.free.reduce(it.team, &it.schur.Matrix, floors)
	}
	for i := range it.schur.Rows {
		it.schur.AddAt(i, i, wide.Of(regularisation), it.schur.At(i, i))
	}
	it.schur.Decompose(it.team, floors)
	return !it.team.Stopped()
}

// FindDirection aims at XS = μI. A full step would leave the given fractions of r and of R.
// It first forms the direction that meets all equations but A(dX) = r, and then refines that.
func (it *Iterate) FindDirection(mu, keptPrimal, keptDual float64) {
	removed := func(kept float64) wide.Number { return it.Precision.Add(wide.Of(1), wide.Of(-kept)) }
	it.wanted.SetScaled(removed(keptPrimal), &it.residual)
	it.removedDual = removed(keptDual)
	it.dy.Zero()
	if it.free != nil {
		it.free.meetDual(it.team, &it.dy, it.removedDual)
		for _, b := range it.free.blocks {
			b.dx.Zero()
		}
	}
	it.eachCone(func(t *par.Team, b *block) {
		b.ds.Zero()
		if it.free != nil {
			b.setAdjoint(t, &b.ds, &it.dy)
			b.ds.SetScaled(wide.Of(-1), &b.ds)
		}
		b.ds.AddScaled(it.removedDual, &b.residual)
		b.dx.SetScaled(wide.Of(mu), &b.inverse)
		b.dx.AddScaled(wide.Of(-1), &b.x)
		b.dx.AddScaled(wide.Of(-1), &b.second)
		if !b.ds.IsZero() {
			b.cone.addTriple(t, &b.dx, -1, &b.x, &b.ds)
		}
	})
	it.Miss()
	it.Refine()
}

// Miss finds the error e of A(dX), and returns ‖e‖ and |y'e|, which is its part of the gap.
func (it *Iterate) Miss() (norm, inGap float64) {
	it.miss.Copy(&it.wanted)
	for _, b := range it.blocks {
		b.subtractProduct(it.team, &it.miss, &b.dx)
	}
	if it.free != nil {
		it.free.absorb(it.team, &it.miss)
	}
	return dense.Norm(it.miss.Floats()), math.Abs(wide.Dot(&it.y, &it.miss)[0])
}

// Refine corrects the direction for the error that Miss has found. Miss must follow before a Move.
func (it *Iterate) Refine() {
	z := &it.miss
	it.schur.Solve(it.team, z)
	if it.free != nil {
		it.free.expand(z)
	}
	it.dy.AddScaled(wide.Of(1), z)
	it.eachCone(func(t *par.Team, b *block) {
		defer t.Scratch().Release(t.Scratch().Mark())
		change := wide.Temp(t, it.Precision, b.x.Rows, b.x.Cols)
		b.setAdjoint(t, &change, z)
		b.ds.AddScaled(wide.Of(-1), &change)
		b.cone.addTriple(t, &b.dx, 1, &b.x, &change)
	})
}

// UseAsPredictor gives the directions that follow the second-order term of this one.
// It returns X•S after the given steps along this one.
func (it *Iterate) UseAsPredictor(primal, dual float64) (complementarity float64) {
	it.eachCone(func(t *par.Team, b *block) {
		b.cone.addTriple(t, &b.second, 1, &b.dx, &b.ds)
		defer t.Scratch().Release(t.Scratch().Mark())
		x, s := wide.Temp(t, it.Precision, b.x.Rows, b.x.Cols), wide.Temp(t, it.Precision, b.x.Rows, b.x.Cols)
		x.Copy(&b.x)
		s.Copy(&b.s)
		x.AddScaled(wide.Of(primal), &b.dx)
		s.AddScaled(wide.Of(dual), &b.ds)
		b.predicted = wide.Dot(&s, &x)[0]
	})
	for _, b := range it.cones {
		complementarity += b.predicted
	}
	return complementarity
}

// Overshoots returns, for X and for S, the least θ ≥ 0 for which a step of 1/(1 + θ) leaves at least margin times
// the point. Unlike the step itself, θ keeps its digits where the step is very near one.
func (it *Iterate) Overshoots(margin float64) (primal, dual float64) {
	it.eachCone(func(t *par.Team, b *block) {
		b.overshoots = [2]float64{b.cone.overshoot(t, false, margin), b.cone.overshoot(t, true, margin)}
	})
	for _, b := range it.cones {
		primal, dual = max(primal, b.overshoots[0]), max(dual, b.overshoots[1])
	}
	return primal, dual
}

// Move adds multiples of the direction to X, and to y and S. It forms S from y and from what is left of R. So once R
// has been removed it is exactly zero, and S and dS are as sparse as the data.
//
// If rounding has taken the new point out of the cones, Move returns to the old one, and reports false.
func (it *Iterate) Move(primal, dual float64) bool {
	// The new point is formed in the storage of the direction.
	it.dy.SetScaled(wide.Of(dual), &it.dy)
	it.dy.AddScaled(wide.Of(1), &it.y)
	for _, b := range it.blocks {
		b.dx.SetScaled(wide.Of(primal), &b.dx)
		b.dx.AddScaled(wide.Of(1), &b.x)
	}
	left := it.Precision.MulAdd(wide.Of(1), wide.Of(-dual), it.removedDual)
	it.eachCone(func(t *par.Team, b *block) {
		b.setSlack(t, &b.ds, &it.dy)
		b.ds.AddScaled(left.Neg(), &b.residual)
	})
	if it.exchange(); !it.factorCones() {
		it.exchange()
	}
	return it.areFactored
}

// exchange swaps the point and the direction.
func (it *Iterate) exchange() {
	it.y, it.dy = it.dy, it.y
	for _, b := range it.blocks {
		b.x, b.dx = b.dx, b.x
		if b.cone != nil {
			b.s, b.ds = b.ds, b.s
		}
	}
}

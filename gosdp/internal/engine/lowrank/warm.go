package lowrank

import (
	"cmp"
	"math"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/order"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
)

// A warm run starts from a factor of the earlier X, whichever method found that.
// An earlier run of this method also passes on its damping and its penalty, in an engine.State.

// The arrays of a state. States are stored in files, so these numbers and their meaning must not change.
const (
	tuningArray = iota
	// The y and the V of the normal form, V by rows. They are present only if the next run will get no Start.Point.
	yArray
	factorArray
)

// The entries of tuningArray. Zero means that the cold run's value is used.
const (
	tunedDamping = iota
	tunedHeavyBall
	tunedPenalty
	tunings
)

// Leave implements engine.Warmable.
func (s *solver) Leave(pointKnown bool) engine.State {
	tuning := make([]float64, tunings)
	sweeps, bySweeps := s.stepper.(*sweeper)
	if bySweeps {
		tuning[tunedDamping] = min(sweeps.damping, cmp.Or(sweeps.warmDamping, firstDamping))
	}
	if bySweeps && sweeps.momentum != nil {
		tuning[tunedHeavyBall] = 1
	}
	if s.side != nil {
		tuning[tunedPenalty] = s.side.penalty
	}
	if pointKnown || s.best.y == nil || s.team.Stopped() {
		return engine.State{tuning}
	}
	best := s.Best()
	return engine.State{tuning, best.Y, s.factorOf(best).Data}
}

// Warm implements engine.Warmable.
func (s *solver) Warm(start engine.Start) bool {
	coldWidth := s.width
	v, y := s.startingPoint(start)
	s.warmFactor = s.withSpareColumns(v)
	if s.warmFactor != nil {
		s.setEstimates(y)
	}
	if s.warmFactor == nil || !s.isNearlyStationary(s.warmFactor) {
		s.warmFactor, s.work, s.rng = nil, 0, newRandom()
		s.setWidth(coldWidth)
		s.setEstimates(make([]float64, len(s.form.B)))
		return false
	}
	if start.State.Has(tunings) {
		s.restoreTuning(start.State[tuningArray])
	}
	return true
}

// setEstimates sets the multiplier estimates of the side constraints from y. Each μ starts at zero.
func (s *solver) setEstimates(y []float64) {
	if s.side == nil {
		return
	}
	s.side.mu = s.side.newTermMatrix()
	for k := range s.side.constraints {
		c := &s.side.constraints[k]
		if !c.vanishes {
			c.y = c.bounded(y[c.number])
		}
	}
}

// isNearlyStationary reports whether the gradient at a factor is clearly smaller than at a random one.
func (s *solver) isNearlyStationary(v []float64) bool {
	x := s.newPoint(v)
	if s.side != nil {
		s.estimateMu(x)
	}
	s.evaluate(x)
	return x.squaredGradient <= mostWarmGradient*s.meanRowNorm()*s.trace
}

// estimateMu finds the multiplier μ of each constraint V'a = 0, which y does not contain. Without it
// an optimal V would not be stationary. Each pass moves the gradient's component along a into μ.
func (s *solver) estimateMu(x *point) {
	side := s.side
	if !side.hasVanishing() {
		return
	}
	x.gradient = s.newFactor()
	along, last := side.newTermMatrix(), math.Inf(1)
	for range muPasses {
		s.evaluate(x)
		if !(x.squaredGradient < 2*last) { // the passes diverge if the vectors a are far from orthogonal
			side.mu.Zero()
			return
		}
		last = x.squaredGradient
		side.vectors.Mul(along.Data, 0, x.gradient, s.width)
		for k, term := range side.terms {
			_, a := side.vectors.Row(k)
			if side.constraints[term.constraint].vanishes {
				dense.Axpy(-1/dense.Dot(a, a), along.Row(k), side.mu.Row(k))
			}
		}
	}
}

// restoreTuning takes over the penalty, the damping and the choice of the heavy ball from an earlier run.
func (s *solver) restoreTuning(tuning []float64) {
	if s.side != nil && tuning[tunedPenalty] >= 1 {
		s.side.penalty = min(tuning[tunedPenalty], mostWarmPenalty)
	}
	sweeps, bySweeps := s.stepper.(*sweeper)
	if !bySweeps || !(tuning[tunedDamping] >= leastDamping) {
		return
	}
	sweeps.warmDamping, sweeps.rampDue = tuning[tunedDamping], true
	sweeps.damping = min(warmDampingFactor*sweeps.warmDamping, firstDamping)
	if tuning[tunedHeavyBall] != 0 {
		sweeps.momentum = new(heavyBall) // a placeholder, which resume replaces
	}
}

// rampDown sweeps with a damping that falls from a high value to the current one. A change of the data
// puts most of its error into fast modes, and a low damping would remove those as slowly as the slow ones.
func (s *sweeper) rampDown(x *point) {
	last := s.damping
	for s.damping = rampStart; s.damping > last; s.damping *= rampCut {
		s.run(x, int(math.Ceil(rampDecay/s.damping)))
	}
	s.damping, s.rampDue = last, false
}

// startingPoint returns the V and the y of the earlier solve, in the normal form. V is empty if there is none.
func (s *solver) startingPoint(start engine.Start) (dense.Mat, []float64) {
	state := start.State
	if start.Point != nil {
		point := start.Point()
		return s.factorOf(point), point.Y
	}
	if len(state) <= factorArray || !state.Has(tunings, len(s.form.B)) || len(state[factorArray]) < s.n {
		return dense.Mat{}, nil
	}
	return dense.View(state[factorArray], s.n, len(state[factorArray])/s.n), state[yArray]
}

// factorOf returns a factor of a solution's X, in the normal form.
func (s *solver) factorOf(point *model.Solution) dense.Mat {
	factors := make([]dense.Mat, len(point.X))
	for k, x := range point.X {
		if x.Matrix != nil {
			factors[k] = s.thinFactor(x.Matrix)
			continue
		}
		factors[k] = dense.NewMat(len(x.Vector), 1)
		for i, value := range x.Vector {
			factors[k].Data[i] = math.Sqrt(max(value, 0))
		}
	}
	return s.form.Forward(factors)
}

// thinFactor returns the factor of X if that has few columns. Otherwise it returns a factor of the Nyström
// approximation XΩ(Ω'XΩ)⁻¹Ω'X for a random Ω, which equals X if the rank of X is at most the width.
func (s *solver) thinFactor(x *psd.Matrix) dense.Mat {
	n := x.Size()
	if x.Rank() <= mostWidth(s.form) {
		v := dense.NewMat(n, x.Rank())
		x.Factor(s.team, v.Data)
		return v
	}
	probes, images := dense.NewMat(n, s.width), dense.NewMat(n, s.width)
	for k := range probes.Data {
		probes.Data[k] = s.rng.Float64() - 0.5
	}
	x.Mul(s.team, images, probes)
	root := decompose(s.team, transposeTimes(s.team, probes, images)).inverseRoot(s.team)
	if root.Cols == 0 {
		return dense.NewMat(n, 1)
	}
	return times(s.team, images, root)
}

// withSpareColumns turns an earlier V into a feasible factor in the order of the layout, and sets the
// problem to its width. It keeps the columns that are in use, and adds small random ones from which
// the rank can grow. It returns nil if V is empty, zero or not finite, or would not fit in memory.
func (s *solver) withSpareColumns(v dense.Mat) []float64 {
	if v.Rows == 0 || !(dense.Dot(v.Data, v.Data) < math.Inf(1)) {
		return nil
	}
	a := decompose(s.team, transposeTimes(s.team, v, v))
	inUse := a.above(s.vanishingThreshold())
	width := min(roundUp(inUse+1), mostWidth(s.form))
	if inUse == 0 || !s.fits(s.bytesAt(width)) {
		return nil
	}
	kept := min(v.Cols, width)
	axes := a.leading(s.team, kept)
	s.setWidth(width)
	wide := s.view(s.newFactor())
	dense.Mul(s.team, 1, v, axes, 0, wide.Sub(0, 0, s.n, kept))
	noise := warmNoise * math.Sqrt(s.meanSquare())
	for i := range s.n {
		row := wide.Row(i)
		for k := min(inUse, width-1); k < width; k++ {
			row[k] += noise * (2*s.rng.Float64() - 1)
		}
		spreadOverColumns(row)
	}
	gatherRows(wide, order.Inverse(s.position))
	s.retractAll(wide.Data, 1)
	return wide.Data
}

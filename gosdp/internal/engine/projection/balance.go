package projection

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// balance adapts the penalty and the units. Each step of z = X - σS is partly a step of X and partly one
// of σS, and the iteration converges fastest when the two parts have the same size. The penalty σ balances
// them over the whole vector, and the units balance them within each group.
type balance struct {
	*groups
	lastX, lastZ []float64
	lastMove     []float64
	started      bool
	// logRatios is the sum of log(‖ΔX‖/‖σΔS‖) over the steps watched since the last review.
	logRatios, steps float64
	// primal and dual are each group's part of ‖ΔX‖² and of ‖σΔS‖², summed over the normalised steps.
	primal, dual []float64
	drift        []float64 // the ratio of each group's factor to its equilibrated value
	centrings    []float64 // the sum of each segment's centring steps
}

func newBalance(g *groups, s *scaled) *balance {
	n := len(g.of)
	return &balance{
		groups: g, lastX: dense.Allocate(n), lastZ: dense.Allocate(n), lastMove: make([]float64, len(s.costs.entries)),
		primal: make([]float64, g.count), dual: make([]float64, g.count),
		drift: slices.Repeat([]float64{1}, g.count), centrings: make([]float64, len(s.segments)),
	}
}

// watch records the step from the last watched evaluation to the current one.
func (b *balance) watch(s *splitting) {
	t, n := s.team, len(s.x)
	if b.started {
		forPieces(t, n, stepOf{b, s}, stepOf.subtract)
		// The multipliers of the terms are dual variables too, so their step counts with that of S.
		for k, entry := range s.costs.entries {
			inCone, inTerms := b.lastZ[entry.column], s.move[k]-b.lastMove[k]
			b.lastZ[entry.column] = math.Sqrt(inCone*inCone + inTerms*inTerms)
		}
		b.addStep(t)
	}
	copy(b.lastMove, s.move)
	forPieces(t, n, stepOf{b, s}, stepOf.remember)
	b.started = true
}

// stepOf holds the arguments of the parallel loops of watch.
type stepOf struct {
	*balance
	to *splitting
}

// subtract overwrites a piece of the old vectors with -ΔX and -σΔS.
func (s stepOf) subtract(t *par.Team, k int) {
	primal, dual := piece(s.lastX, k), piece(s.lastZ, k)
	dense.Axpy(-1, piece(s.to.x, k), primal)
	dense.Combine(t, dual, 1, piece(s.to.state, k), -1, dual)
	dense.Axpy(1, primal, dual)
}

func (s stepOf) remember(_ *par.Team, k int) {
	copy(piece(s.lastX, k), piece(s.to.x, k))
	copy(piece(s.lastZ, k), piece(s.to.state, k))
}

// addStep counts the steps that lastX and lastZ hold.
func (b *balance) addStep(t *par.Team) {
	primalSquare, dualSquare := dense.SharedDot(t, b.lastX, b.lastX), dense.SharedDot(t, b.lastZ, b.lastZ)
	weight := 1 / (primalSquare + dualSquare)
	if !(weight > 0 && weight < math.Inf(1)) {
		return
	}
	b.logRatios += math.Log(min(max(math.Sqrt(primalSquare/dualSquare), 1.0/mostStepRatio), mostStepRatio))
	b.steps++
	if len(b.of) < leastTaskLength {
		t = t.Alone()
	}
	type sides struct {
		*groups
		sums, steps [2][]float64
		weight      float64
	}
	both := sides{b.groups, [2][]float64{b.primal, b.dual}, [2][]float64{b.lastX, b.lastZ}, weight}
	par.For(t, 2, both, func(s sides, _ *par.Team, k int) { s.addSquares(s.sums[k], s.weight, s.steps[k]) })
}

// penaltyFactor returns the factor by which σ should change, and forgets the steps that it is based on.
func (b *balance) penaltyFactor() float64 {
	factor := math.Exp(penaltyDamping * b.logRatios / max(b.steps, 1))
	b.logRatios, b.steps, b.started = 0, 0, false
	return factor
}

// changeOfUnits returns the change that balances the groups and centres the
// exponential and power cones, or nil if it is too small to be worth making.
func (b *balance) changeOfUnits(s *splitting) *change {
	factors := b.groupFactors(s.segments)
	c := &change{factors: b.units(factors), shears: make([]float64, len(s.shears))}
	steps := b.addCentring(s, c)
	if !slices.ContainsFunc(c.factors, func(factor float64) bool { return max(factor, 1/factor) >= leastUnitChange }) {
		return nil
	}
	for g, factor := range factors {
		b.drift[g] *= factor
	}
	dense.Axpy(1, steps, b.centrings)
	return c
}

// groupFactors returns the number by which each group's factor should be multiplied, and forgets the
// steps that it is based on. A larger unit shrinks the scaled X and enlarges the scaled S.
func (b *balance) groupFactors(segments []segment) []float64 {
	defer clear(b.primal)
	defer clear(b.dual)
	factors := slices.Repeat([]float64{1}, b.count)
	primalTotal, dualTotal := dense.Sum(b.primal), dense.Sum(b.dual)
	if primalTotal == 0 || dualTotal == 0 {
		return factors
	}
	// The ratio of the totals is left to σ.
	dense.Scale(1/primalTotal, b.primal)
	dense.Scale(1/dualTotal, b.dual)
	limit := math.Sqrt(mostDrift) // a unit is the product of two factors
	for k := range segments {
		lo, hi := b.span(&segments[k])
		mean := (dense.Sum(b.primal[lo:hi]) + dense.Sum(b.dual[lo:hi])) / float64(hi-lo)
		isFree := segments[k].cone == model.Free && segments[k].curvature == nil
		for g := lo; g < hi && mean > 0; g++ {
			primal, dual := b.primal[g], b.dual[g]
			if isFree && dual == 0 {
				continue // S is always zero here, so no unit could balance it
			}
			floor := ownFloor*(primal+dual) + meanFloor*mean
			factor := math.Pow((primal+floor)/(dual+floor), unitDamping)
			factors[g] = min(max(factor*b.drift[g], 1/limit), limit) / b.drift[g]
		}
	}
	return factors
}

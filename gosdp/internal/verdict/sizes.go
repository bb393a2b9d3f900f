package verdict

import (
	"math"

	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
)

// sizes gives each condition of one side the size that its violation is measured against.
type sizes interface {
	// size may return a lower bound once that is enough, which spares most checks the equilibration.
	// A condition is not tied if no constant bears on its variables: zero then satisfies it.
	size(condition int, enough float64) (size float64, tied bool)
}

// pointSizes are those at a point. The size of a condition is its constant plus the
// magnitudes of its terms, within two limits:
//
//   - The terms count only up to the size that the data give a solution, so that a point cannot
//     pass by being huge.
//   - A condition without a constant, such as x₁ + x₂ = 0 with x ≥ 0, may hold only as all its terms
//     vanish. So it has at least the size that it takes from the other conditions on its variables.
type pointSizes struct {
	*conditions
	team  *par.Team
	terms []float64 // by condition, without its constant and its slack
	// objective is |C•X| + |b'y|. One that the data's sizes cannot explain shows that the solution is larger.
	objective float64

	// Made when first needed.
	inherited *spread
	floors    []float64
}

func (s *pointSizes) size(k int, enough float64) (size float64, tied bool) {
	size = s.constant[k]
	if size < enough {
		size += s.cappedTerms(k)
	}
	if size >= enough || s.constant[k] != 0 {
		return size, true
	}
	if !s.inherit().has(s.inherited.condition(k)) {
		return size, false
	}
	return max(size, s.floor(k)), true
}

// growth is the logarithm of the factor by which a solution may exceed the sizes from the data.
func (s *pointSizes) growth(d *dataSizes) float64 {
	if growth := math.Log2(s.objective) - d.leastCost; growth > d.forced {
		return growth
	}
	return d.forced
}

func (s *pointSizes) cappedTerms(k int) float64 {
	d := s.fromData(s.team)
	v := d.condition(k)
	if !d.has(v) {
		return 0
	}
	return min(s.terms[k], d.spanOf(v)*math.Exp2(d.filled[k]+d.doubt(v)+s.growth(d)))
}

// mostOf is the most that the data give a variable. It is zero where that rests on a guess, or
// on bounds alone while the problem has other constants: an idle bound is to excuse no rounding.
func (s *pointSizes) mostOf(variable int) float64 {
	d := s.fromData(s.team)
	if d.basis[d.variable(variable)] > min(d.best, onBounds) {
		return 0
	}
	return math.Exp2(d.mostOf(variable) + s.growth(d))
}

// ofVariable is the size of a variable whose value is given. Like a condition, it may vanish.
func (s *pointSizes) ofVariable(variable int, value float64) float64 {
	size, g := min(value, s.mostOf(variable)), s.inherit()
	if v := g.variable(variable); g.has(v) {
		return max(size, math.Exp2(g.exponent[v]-g.doubt(v)))
	}
	return size
}

// inherit spreads the sizes of the conditions that have a constant. A bound that
// the point is far from is left out, unless nothing else reaches its variables.
func (s *pointSizes) inherit() *spread {
	const near = 1e-3
	if s.inherited != nil {
		return s.inherited
	}
	s.inherited = newSpread(s.conditions)
	s.inherited.from(s.team, func(k int) float64 {
		switch {
		case s.constant[k] == 0:
		case !s.isBound[k]:
			return s.constant[k] + s.cappedTerms(k)
		case s.terms[k] >= near*s.constant[k]:
			return s.cappedTerms(k)
		}
		return 0
	})
	s.inherited.from(s.team, func(k int) float64 { return s.constant[k] })
	s.inherited.splitPairs(s.team)
	return s.inherited
}

// floor is the size that a condition inherits. Far along a chain that estimate is worth little,
// so no variable is taken to be smaller than the least of those that a constant bears on directly.
func (s *pointSizes) floor(k int) float64 {
	if s.floors == nil {
		g := s.inherit()
		s.floors = s.termsAtLeastVariable(g)
		for k, floor := range s.floors {
			v := g.condition(k)
			s.floors[k] = max(floor, math.Exp2(-g.exponent[v]-g.doubt(v)))
		}
		if s.dual {
			s.lowerBesideLargeAxes(g)
		}
	}
	return s.floors[k]
}

// lowerBesideLargeAxes keeps a huge point from gaining by a floor. S_ii must reach S_ij²/S_jj,
// so where S_jj exceeds its size by some factor, the floor of S_ii is lower by the same.
func (s *pointSizes) lowerBesideLargeAxes(g *spread) {
	overshoot, divisor := make([]float64, len(s.floors)), make([]float64, len(s.floors))
	for k, terms := range s.terms {
		if v := g.condition(k); g.has(v) {
			overshoot[k] = terms * math.Exp2(g.exponent[v]-g.doubt(v))
		}
	}
	s.problem.EachCoefficient(s.axes, func(_, i, j int32, _ float64) {
		if i != j {
			divisor[i], divisor[j] = max(divisor[i], overshoot[j]), max(divisor[j], overshoot[i])
		}
	})
	for k := range s.floors {
		s.floors[k] /= max(divisor[k], 1)
	}
}

func (s *pointSizes) termsAtLeastVariable(g *spread) []float64 {
	least, terms := math.Inf(1), make([]float64, len(s.constant))
	for k := range len(g.steps) - len(s.constant) {
		if v := g.variable(k); g.steps[v] == 1 {
			least = min(least, g.exponent[v])
		}
	}
	if math.IsInf(least, 1) {
		return terms
	}
	size := math.Exp2(least)
	s.problem.EachCoefficient(s.axes, func(row, i, j int32, value float64) {
		switch {
		case row == model.Objective:
		case !s.dual:
			terms[row] = max(terms[row], math.Abs(value)*size)
		case i == j:
			terms[i] = max(terms[i], math.Abs(value)*size)
		}
	})
	return terms
}

// raySizes are those on a ray, whose conditions are the variables of the side that it
// refutes. A violation v leaves room for a solution in which that variable is gain/v, so
// the natural size is the gain over the variable's size. The terms count where they are
// larger than that, but only up to a limit, so that a ray too cannot pass by being huge.
type raySizes struct {
	team    *par.Team
	refuted *conditions
	terms   []float64
	gain    float64
}

func (s *raySizes) size(k int, _ float64) (size float64, tied bool) {
	const mostCancellation = 1e4
	d := s.refuted.fromData(s.team)
	v := d.variable(k)
	if !d.has(v) {
		return s.terms[k], false
	}
	least, most := math.Exp2(d.exponent[v]-d.doubt(v)), math.Exp2(d.mostOf(k)+d.forced)
	least, most = least/d.spanOf(v), most*d.spanOf(v)
	return max(s.gain/most, min(s.terms[k], mostCancellation*s.gain/least)), true
}

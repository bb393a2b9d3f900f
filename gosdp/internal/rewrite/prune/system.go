package prune

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
)

// kind is the range of an unknown.
type kind uint8

const (
	zero   kind = iota
	signed      // nonnegative
	free
)

// system is a set of sparse homogeneous equations. Three stages solve it, each on what the one before has left:
//
//  1. Single equations force most unknowns to zero. On most problems that have an interior, the search ends here.
//  2. Gaussian elimination removes the free unknowns (elimination.go).
//  3. The simplex method finds which of the signed ones can be positive (simplex.go).
type system struct {
	equations int
	kinds     []kind
	// The coefficients, as three lists.
	equation, unknown []int32
	value             []float64
}

// newSystem returns a system with room for so many coefficients. All its unknowns are of the kind zero.
func newSystem(equations, unknowns, coefficients int) *system {
	return &system{
		equations: equations, kinds: make([]kind, unknowns),
		equation: make([]int32, 0, coefficients), unknown: make([]int32, 0, coefficients), value: make([]float64, 0, coefficients),
	}
}

// add sets a coefficient. The kind of its unknown must have been set.
func (s *system) add(equation, unknown int32, value float64) {
	if s.kinds[unknown] != zero && value != 0 {
		s.equation, s.unknown, s.value = append(s.equation, equation), append(s.unknown, unknown), append(s.value, value)
	}
}

// solve returns a solution in which as many signed unknowns as possible are positive. It returns nil if none can be,
// if the work is used up, or if rounding has left the solution in doubt.
func (s *system) solve(team *par.Team, work *float64) []float64 {
	*work -= workPerCoefficient * float64(len(s.value))
	if !s.dropForcedZeros() {
		return nil
	}
	for _, unknown := range s.unknown {
		if s.kinds[unknown] != zero {
			*work -= workPerSurvivor
		}
	}
	if *work < 0 {
		return nil
	}
	e := newElimination(s)
	if !e.run(team, work) {
		return nil
	}
	rest := e.rest()
	if !rest.dropForcedZeros() {
		return nil
	}
	solution := rest.widestSolution(team, work)
	if solution == nil {
		return nil
	}
	e.substitute(solution)
	if !s.isSolvedBy(solution) {
		return nil
	}
	return solution
}

// tally counts the terms of an equation: the signed ones by the sign of their coefficient, and the free ones.
type tally struct{ positive, negative, free int32 }

func (t *tally) add(kind kind, value float64, count int32) {
	switch {
	case kind == free:
		t.free += count
	case value > 0:
		t.positive += count
	default:
		t.negative += count
	}
}

// forcesZeros reports whether the terms cannot cancel.
func (t tally) forcesZeros() bool {
	if t.free == 0 {
		return (t.positive == 0) != (t.negative == 0)
	}
	return t == tally{free: 1}
}

// dropForcedZeros changes the kind of the unknowns that single equations force to zero, one after another. It reports
// whether a signed unknown is left.
func (s *system) dropForcedZeros() bool {
	tallies := make([]tally, s.equations)
	for k, equation := range s.equation {
		tallies[equation].add(s.kinds[s.unknown[k]], s.value[k], 1)
	}
	var queue []int32
	for equation, t := range tallies {
		if t.forcesZeros() {
			queue = append(queue, int32(equation))
		}
	}
	if len(queue) == 0 {
		return slices.Contains(s.kinds, signed)
	}
	equationStart, byEquation := sparse.Bucket(s.equations, s.equation)
	unknownStart, byUnknown := sparse.Bucket(len(s.kinds), s.unknown)
	drop := func(unknown int32) {
		for _, k := range byUnknown[unknownStart[unknown]:unknownStart[unknown+1]] {
			t := &tallies[s.equation[k]]
			wasQueued := t.forcesZeros()
			if t.add(s.kinds[unknown], s.value[k], -1); t.forcesZeros() && !wasQueued {
				queue = append(queue, s.equation[k])
			}
		}
		s.kinds[unknown] = zero
	}
	for next := 0; next < len(queue); next++ {
		for _, k := range byEquation[equationStart[queue[next]]:equationStart[queue[next]+1]] {
			if s.kinds[s.unknown[k]] != zero {
				drop(s.unknown[k])
			}
		}
	}
	return slices.Contains(s.kinds, signed)
}

// isSolvedBy reports whether each equation holds up to the rounding of its own terms.
func (s *system) isSolvedBy(solution []float64) bool {
	sums, terms := make([]float64, s.equations), make([]float64, s.equations)
	for k, equation := range s.equation {
		term := s.value[k] * solution[s.unknown[k]]
		sums[equation] += term
		terms[equation] += math.Abs(term)
	}
	for equation, sum := range sums {
		if !(math.Abs(sum) <= mostResidual*terms[equation]) || math.IsInf(sum, 0) {
			return false
		}
	}
	return true
}

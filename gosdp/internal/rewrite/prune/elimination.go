package prune

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/rewrite/entry"
)

// term is a coefficient of an equation.
type term struct {
	unknown int32
	value   float64
}

// equation holds its terms by ascending unknown.
type equation []term

// coefficient returns that of an unknown, or zero.
func (q equation) coefficient(unknown int32) float64 {
	if at, found := slices.BinarySearchFunc(q, unknown, func(t term, unknown int32) int { return cmp.Compare(t.unknown, unknown) }); found {
		return q[at].value
	}
	return 0
}

// elimination is sparse Gaussian elimination of the free unknowns of a system.
type elimination struct {
	kinds     []kind
	equations []equation // nil once an equation has been a pivot
	scales    []float64  // the largest coefficient of each equation, as it was given
	// occurs lists the equations of each free unknown. An equation stays listed when its coefficient cancels.
	occurs [][]int32
	pivots []pivot
}

// pivot is an equation that has been solved for a free unknown.
type pivot struct {
	unknown  int32
	equation equation
}

func newElimination(s *system) *elimination {
	e := &elimination{
		kinds: s.kinds, equations: make([]equation, s.equations), scales: make([]float64, s.equations), occurs: make([][]int32, len(s.kinds)),
	}
	for k, unknown := range s.unknown {
		if q := s.equation[k]; s.kinds[unknown] != zero {
			e.equations[q] = append(e.equations[q], term{unknown, s.value[k]})
			e.scales[q] = max(e.scales[q], math.Abs(s.value[k]))
			if s.kinds[unknown] == free {
				e.occurs[unknown] = append(e.occurs[unknown], q)
			}
		}
	}
	for _, q := range e.equations {
		slices.SortFunc(q, func(a, b term) int { return cmp.Compare(a.unknown, b.unknown) })
	}
	return e
}

// run eliminates all free unknowns, and reports whether the work sufficed. It goes in sweeps, each of which allows
// more fill than the last.
func (e *elimination) run(team *par.Team, work *float64) bool {
	var left []int32
	for unknown, equations := range e.occurs {
		if len(equations) > 0 {
			left = append(left, int32(unknown))
		}
	}
	for mostFill := 1; len(left) > 0; mostFill *= fillGrowth {
		left = slices.DeleteFunc(left, func(unknown int32) bool {
			if *work < 0 || team.Stopped() {
				return true
			}
			*work -= workPerTerm * float64(len(e.occurs[unknown]))
			q := e.choose(unknown)
			if q < 0 {
				return true
			}
			if (len(e.occurs[unknown])-1)*(len(e.equations[q])-1) > mostFill {
				return false
			}
			*work -= workPerTerm * float64(e.eliminate(unknown, q))
			return true
		})
	}
	return *work >= 0 && !team.Stopped()
}

// choose returns the shortest equation in which an unknown's coefficient is large enough for a pivot, or -1 if it occurs in none.
func (e *elimination) choose(unknown int32) int32 {
	size := func(q int32) float64 { return math.Abs(e.equations[q].coefficient(unknown)) / e.scales[q] }
	slices.Sort(e.occurs[unknown])
	e.occurs[unknown] = slices.DeleteFunc(slices.Compact(e.occurs[unknown]), func(q int32) bool { return size(q) == 0 })
	largest, best := 0.0, int32(-1)
	for _, q := range e.occurs[unknown] {
		if len(e.equations[q]) == 1 { // it only sets the unknown to zero, which rounds nothing
			return q
		}
		largest = max(largest, size(q))
	}
	for _, q := range e.occurs[unknown] {
		if size(q) >= pivotThreshold*largest && (best < 0 || len(e.equations[q]) < len(e.equations[best])) {
			best = q
		}
	}
	return best
}

// eliminate solves equation q for an unknown, and substitutes that in the others. It returns the number of terms that it visited.
func (e *elimination) eliminate(unknown, q int32) (visited int) {
	solved := e.equations[q]
	e.equations[q], e.pivots = nil, append(e.pivots, pivot{unknown, solved})
	for _, other := range e.occurs[unknown] {
		if other != q {
			visited += len(solved) + len(e.equations[other])
			e.add(other, -e.equations[other].coefficient(unknown)/solved.coefficient(unknown), solved)
		}
	}
	return visited
}

// add adds a multiple of another equation to equation q.
func (e *elimination) add(q int32, factor float64, other equation) {
	e.equations[q] = e.equations[q].plus(factor, other, func(unknown int32) {
		if e.kinds[unknown] == free {
			e.occurs[unknown] = append(e.occurs[unknown], q)
		}
	})
}

// plus returns the sum with a multiple of other terms. It calls fill for each unknown that only those have.
func (q equation) plus(factor float64, other equation, fill func(unknown int32)) equation {
	sum := make(equation, 0, len(q)+len(other))
	for _, t := range other {
		for ; len(q) > 0 && q[0].unknown < t.unknown; q = q[1:] {
			sum = append(sum, q[0])
		}
		t.value *= factor
		if len(q) > 0 && q[0].unknown == t.unknown {
			t.value, q = remainder(q[0].value, t.value), q[1:]
		} else {
			fill(t.unknown)
		}
		if t.value != 0 {
			sum = append(sum, t)
		}
	}
	return append(sum, q...)
}

// remainder returns a + b, or zero if they cancel up to leastRemainder.
func remainder(a, b float64) float64 {
	if math.Abs(a+b) <= leastRemainder*math.Abs(a) {
		return 0
	}
	return a + b
}

// rest returns the equations that are left, which are in the signed unknowns alone.
func (e *elimination) rest() *system {
	s := newSystem(len(e.equations), len(e.kinds), 0)
	for unknown, kind := range e.kinds {
		if kind == signed {
			s.kinds[unknown] = signed
		}
	}
	for q, terms := range e.equations {
		for _, t := range terms {
			s.add(int32(q), t.unknown, t.value)
		}
	}
	return s
}

// substitute completes a solution of the rest. The free unknowns that no equation determines stay zero.
func (e *elimination) substitute(solution []float64) {
	for _, p := range slices.Backward(e.pivots) {
		positive, negative := 0.0, 0.0
		for _, t := range p.equation {
			term := t.value * solution[t.unknown]
			positive, negative = positive+max(term, 0), negative+min(term, 0)
		}
		solution[p.unknown] = -entry.Cancel(positive, negative) / p.equation.coefficient(p.unknown)
	}
}

// general returns each unknown as a combination of the free ones that no equation determines. It returns nil if the work is used up.
func (e *elimination) general(work *float64) []equation {
	combinations := make([]equation, len(e.kinds))
	for unknown, kind := range e.kinds {
		if kind == free {
			combinations[unknown] = equation{{int32(unknown), 1}}
		}
	}
	for _, p := range slices.Backward(e.pivots) {
		var sum equation
		for _, t := range p.equation {
			if t.unknown != p.unknown {
				sum = sum.plus(-t.value/p.equation.coefficient(p.unknown), combinations[t.unknown], func(int32) {})
				*work -= workPerTerm * float64(len(sum))
			}
		}
		if combinations[p.unknown] = sum; *work < 0 {
			return nil
		}
	}
	return combinations
}

package certify

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/verdict/proof"
)

// sizes holds what is large and small for each index. Margins and corrections are in proportion to these, so they
// do not depend on the units of the data.
type sizes struct {
	x, s []float64 // the diagonals of X, in magnitude, and of S
	// The typical sizes of those. They are not small where the entry happens to vanish at the optimum, and are zero
	// where it has to.
	ofX, ofS  []float64
	root      []float64 // of ofX
	objective float64   // 1 + |objective|, to which losses are relative
}

// share is the part of the objective that falls to one index.
func (z *sizes) share() float64 { return z.objective / float64(len(z.x)) }

// measure finds the sizes at the given point. To X_ii it adds the least change that would matter: either to the
// objective, by the terms of S_ii, or to all constraints that it is in. S_ii is then treated in the same way.
func (s *search) measure(objective float64) {
	n := len(s.Free)
	vector := func() []float64 { return make([]float64, n) }
	z := &sizes{x: vector(), s: vector(), ofX: vector(), ofS: vector(), root: vector(), objective: 1 + math.Abs(objective)}
	for i := range int32(n) {
		if z.x[i] = dense.Dot(s.x.row(i), s.x.row(i)); s.Free[i] {
			z.x[i] = math.Abs(s.x.row(i)[0])
		}
		z.root[i] = math.Sqrt(z.x[i])
	}
	rows, counts := s.rowSizes(z.root), make([]float64, 1+len(s.B))
	terms, matters, hasData := vector(), vector(), make([]bool, n)
	s.eachDiagonal(func(constraint, i int32, value float64) {
		weight := s.costWeight()
		if constraint != proof.Objective {
			weight = -s.y[constraint]
		}
		z.s[i] += weight * value
		terms[i] += math.Abs(weight * value)
		counts[1+constraint]++
		hasData[i] = hasData[i] || value != 0 && (constraint != proof.Objective || weight != 0)
	})
	s.eachDiagonal(func(constraint, i int32, value float64) {
		if value != 0 {
			matters[i] = max(matters[i], rows[1+constraint]/counts[1+constraint]/math.Abs(value))
		}
	})
	for i := range n {
		if matters[i] == 0 {
			matters[i] = max(z.x[i], 1)
		}
		z.ofX[i] = z.x[i] + min(z.share()/terms[i], matters[i])
		z.root[i] = math.Sqrt(z.ofX[i])
		if hasData[i] && !s.Free[i] {
			z.ofS[i] = terms[i] + z.share()/z.ofX[i]
		}
	}
	s.sizes = z
}

// rowSizes returns the sum of the magnitudes in the objective and in each constraint, at 1 + its Constraint, for
// an X whose entries have the sizes root_i·root_j.
func (s *search) rowSizes(root []float64) []float64 {
	rows := make([]float64, 1+len(s.B))
	for p, b := range s.B {
		rows[1+p] = s.bWeight() * math.Abs(b)
	}
	for _, e := range s.Entries {
		rows[1+e.Constraint] += math.Abs(e.Value) * root[e.Row] * root[e.Col]
	}
	for _, term := range s.Terms {
		for k, i := range term.Index {
			rows[1+term.Constraint] += math.Abs(term.Weight) * term.Value[k] * term.Value[k] * root[i] * root[i]
		}
	}
	return rows
}

// forcedZeros marks the indices at which every feasible X has a zero row, because a constraint sets a sum of
// diagonal entries with coefficients of one sign to zero. No margin is possible there, and none is needed.
//
// If such a sum has a longer rank-one term vv', then Xv = 0, which no X in floating point can be shown to meet.
// singular is the number of such a constraint, or -1.
func (s *search) forcedZeros() (forced []bool, singular int) {
	const positive, negative, other = 1, 2, 3
	kinds := make([]uint8, 1+len(s.B))
	kinds[0] = other
	for p, b := range s.B {
		if s.bWeight()*b != 0 {
			kinds[1+p] = other
		}
	}
	for _, term := range s.Terms {
		if term.Weight > 0 {
			kinds[1+term.Constraint] |= positive
		} else if term.Weight < 0 {
			kinds[1+term.Constraint] |= negative
		}
	}
	for _, e := range s.Entries {
		switch kind := &kinds[1+e.Constraint]; {
		case e.Row != e.Col || s.Free[e.Row]:
			*kind = other
		case e.Value > 0:
			*kind |= positive
		case e.Value < 0:
			*kind |= negative
		}
	}
	forced, singular = make([]bool, len(s.Free)), -1
	for _, term := range s.Terms {
		if first := slices.IndexFunc(term.Value, func(v float64) bool { return v != 0 }); first >= 0 &&
			term.Weight != 0 && kinds[1+term.Constraint] != other && !isZero(term.Value[first+1:]) {
			return forced, int(term.Constraint)
		}
	}
	s.eachDiagonal(func(constraint, i int32, value float64) {
		forced[i] = forced[i] || value != 0 && kinds[1+constraint] != other
	})
	return forced, singular
}

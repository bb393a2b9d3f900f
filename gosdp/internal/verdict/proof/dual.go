package proof

import "slices"

// This file is step 5: a y whose S = C - Σ y_p A_p is in the dual cone proves that the optimum is at least b'y.

// Dual is a candidate y.
type Dual struct {
	Y []float64
	// Ray offers Y as a proof that no X is feasible. C then counts as zero, and b'y must be positive.
	Ray bool
	// Correction is needed where S is not exactly zero at the free indices.
	Correction *DualCorrection
	// Bordered says, for each term, whether it borders S instead of being multiplied out.
	Bordered []bool
}

// DualCorrection is the change of each y_p by scale_p·z_p. Its System has a row for each index of X, which for a
// free one says how z changes Σ y_p A_p there.
type DualCorrection struct {
	*System
	scale []float64
}

// NewDualCorrection forms the system, whose rank is then still to be proved.
func (p *Problem) NewDualCorrection(scale []float64) *DualCorrection {
	byConstraint := make([][]Cell, len(p.B))
	for _, e := range p.Entries {
		if c := e.Constraint; p.Free[e.Row] && c != Objective {
			byConstraint[c] = append(byConstraint[c], Cell{e.Row, exactly(e.Value).times(scale[c])})
		}
	}
	b, column := newColumns(len(p.Free)), newAccumulator(len(p.Free))
	for _, cells := range byConstraint {
		for _, cell := range cells {
			column.add(cell.Index, cell.Value)
		}
		b.add(column.take())
	}
	return &DualCorrection{b.system(p.poll), slices.Clone(scale)}
}

// CheckDual records and returns the lower bound that a candidate proves, or says why it proves none.
func (p *Problem) CheckDual(d Dual, factorise Factoriser) (float64, error) {
	weights := d.weights()
	if !p.correct(weights, d.Correction) {
		return 0, ErrEquations
	}
	if s, negatives := p.slack(weights, d.Bordered); !hasFewNegatives(s, negatives, factorise, p.poll) {
		return 0, ErrCone
	}
	var value Interval
	for row, b := range p.B {
		value = value.plus(weights[1+row].times(-b))
	}
	switch {
	case !d.Ray:
		p.proved.Lower = max(p.proved.Lower, value.Lo)
	case value.Lo > 0:
		p.proved.PrimalInfeasible = true
	default:
		return 0, ErrRay
	}
	return value.Lo, nil
}

// weights returns the multiple of C and of each A_p in S, at 1 + its Constraint.
func (d Dual) weights() []Interval {
	weights := make([]Interval, 1+len(d.Y))
	if !d.Ray {
		weights[0] = exactly(1)
	}
	for row, y := range d.Y {
		weights[1+row] = exactly(-y)
	}
	return weights
}

// correct widens the weights until they hold those of a y whose S is exactly zero at the free indices.
func (p *Problem) correct(weights []Interval, c *DualCorrection) bool {
	residual := make([]Interval, len(p.Free))
	for _, e := range p.Entries {
		if p.Free[e.Row] {
			residual[e.Row] = residual[e.Row].plus(weights[1+e.Constraint].times(e.Value))
		}
	}
	if c == nil {
		c = new(DualCorrection)
	}
	radius := c.solutionNorm(residual)
	for row, scale := range c.scale {
		weights[1+row] = weights[1+row].widened(mulUp(radius, exactly(scale).magnitude()))
	}
	return isFinite(radius)
}

// Slack is the matrix that CheckDual would examine without a correction, for a search to work with.
func (p *Problem) Slack(d Dual) (s Matrix, negatives int) { return p.slack(d.weights(), d.Bordered) }

// slack encloses S, with zeros at the free indices.
//
// A bordered term α·vv' is left out of S, and adds the row (α·v', -α) instead. The Schur complement of these rows
// is S. So S ⪰ 0 if the whole has no more negative eigenvalues than there are positive α, which are counted.
// Each α is the low end of its interval, which can only make S smaller.
func (p *Problem) slack(weights []Interval, bordered []bool) (s Matrix, negatives int) {
	s = make(Matrix, len(p.Free))
	alpha, border := make([]Interval, len(p.Terms)), make([]int32, len(p.Terms))
	for t, term := range p.Terms {
		alpha[t] = weights[1+term.Constraint].times(term.Weight)
		if bordered[t] && alpha[t].Lo != 0 {
			border[t] = int32(len(s))
			s = append(s, []Cell{{border[t], exactly(-alpha[t].Lo)}})
			if alpha[t].Lo > 0 {
				negatives++
			}
		}
	}
	row, rest := newAccumulator(len(s)), p.Entries
	for i := range int32(len(p.Free)) {
		p.poll()
		for ; len(rest) > 0 && rest[0].Row == i; rest = rest[1:] {
			if e := rest[0]; !p.Free[i] {
				row.add(e.Col, weights[1+e.Constraint].times(e.Value))
			}
		}
		for _, at := range p.termsAt[i] {
			term := &p.Terms[at.of]
			if border[at.of] > 0 {
				row.add(border[at.of], exactly(alpha[at.of].Lo).times(term.Value[at.k]))
			} else if !bordered[at.of] {
				scaled := alpha[at.of].times(term.Value[at.k])
				for k, j := range term.Index {
					if j >= i {
						row.add(j, scaled.times(term.Value[k]))
					}
				}
			}
		}
		s[i] = slices.Clone(row.take())
	}
	return s, negatives
}

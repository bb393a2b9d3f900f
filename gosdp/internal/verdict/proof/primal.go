package proof

import "slices"

// This file is step 6: a feasible X proves that the optimum is at most C•X.

// Primal is the candidate X = VV' + Margin·T², where T is the diagonal matrix of the correction's scales. At a
// free index, X has the entry of Free instead.
type Primal struct {
	Rows   [][]float64 // of V; a short row goes on with zeros
	Free   []float64   // with a place for every index
	Margin float64
	// Ray offers X as a proof that no y is feasible. Then b counts as zero, and C•X must be negative.
	Ray bool
}

// Position is a place in X, with Row ≤ Col.
type Position struct{ Row, Col int32 }

// Before orders positions by row, and then by column.
func (a Position) Before(b Position) bool { return a.Row < b.Row || a.Row == b.Row && a.Col < b.Col }

// PrimalCorrection is the change of X by TZT. Z has an unknown z at each of some positions: Z_ii = z, or
// Z_ij = Z_ji = z/2. So ‖Z‖ ≤ ‖z‖. Row p of the System says how z changes A_p•X.
type PrimalCorrection struct {
	*System
	scale []float64
	cost  float64 // C•X changes by at most cost·‖z‖
}

// NewPrimalCorrection forms the system, whose rank is then still to be proved. The positions must ascend.
func (p *Problem) NewPrimalCorrection(scale []float64, positions []Position) *PrimalCorrection {
	b, column := newColumns(len(p.B)), newAccumulator(len(p.B))
	rest, costs := p.Entries, 0.0
	for k, at := range positions {
		if at.Row > at.Col || k > 0 && !positions[k-1].Before(at) {
			panic("proof: the positions are out of order")
		}
		p.poll()
		scaled := func(a Interval) Interval { return a.times(scale[at.Row]).times(scale[at.Col]) }
		var cost Interval
		for ; len(rest) > 0 && !at.Before(Position{rest[0].Row, rest[0].Col}); rest = rest[1:] {
			switch e := rest[0]; {
			case at != Position{e.Row, e.Col}:
			case e.Constraint == Objective:
				cost = cost.plus(scaled(exactly(e.Value)))
			default:
				column.add(e.Constraint, scaled(exactly(e.Value)))
			}
		}
		others := p.termsAt[at.Col]
		for _, own := range p.termsAt[at.Row] {
			for len(others) > 0 && others[0].of < own.of {
				others = others[1:]
			}
			if term := &p.Terms[own.of]; len(others) > 0 && others[0].of == own.of {
				column.add(term.Constraint, scaled(exactly(term.Weight).times(term.Value[own.k]).times(term.Value[others[0].k])))
			}
		}
		b.add(slices.DeleteFunc(column.take(), func(c Cell) bool { return p.redundant[c.Index] }))
		costs = addUp(costs, cost.squared().Hi)
	}
	return &PrimalCorrection{b.system(p.poll), slices.Clone(scale), sqrtUp(costs)}
}

// CheckPrimal records and returns the upper bound that a candidate proves, or says why it proves none. The
// radius is the norm of a correction that makes X meet the constraints exactly. X stays semidefinite if the
// margin is at least that.
func (p *Problem) CheckPrimal(x Primal, c *PrimalCorrection) (bound, radius float64, err error) {
	products := p.products(x, c.scale)
	residual := products[1:]
	for row, b := range p.B {
		if p.redundant[row] {
			residual[row] = Interval{}
		} else if !x.Ray {
			residual[row] = residual[row].plus(exactly(-b))
		}
	}
	radius = c.solutionNorm(residual)
	bound = products[0].widened(mulUp(c.cost, radius)).Hi
	switch {
	case !isFinite(radius):
		return 0, radius, ErrEquations
	case !(radius <= x.Margin && isFinite(x.Margin)):
		return 0, radius, ErrCone
	case !x.Ray:
		p.proved.Upper = min(p.proved.Upper, bound)
	case bound < 0:
		p.proved.DualInfeasible = true
	default:
		return 0, radius, ErrRay
	}
	return bound, radius, nil
}

// products encloses C•X and each A_p•X, at 1 + its Constraint.
func (p *Problem) products(x Primal, scale []float64) []Interval {
	margin := func(i int32) Interval { return exactly(x.Margin).times(scale[i]).times(scale[i]) }
	sums := make([]Interval, 1+len(p.B))
	for entries := range p.Positions() {
		p.poll()
		var value Interval
		switch i, j := entries[0].Row, entries[0].Col; {
		case p.Free[i]:
			value = exactly(x.Free[i])
		case i == j:
			value = dot(x.Rows[i], x.Rows[i]).plus(margin(i))
		default:
			value = dot(x.Rows[i], x.Rows[j]).times(2)
		}
		for _, e := range entries {
			sums[1+e.Constraint] = sums[1+e.Constraint].plus(value.times(e.Value))
		}
	}
	for _, term := range p.Terms { // v'Xv = ‖V'v‖² + Margin·‖Tv‖²
		p.poll()
		var value Interval
		var projection []Interval
		for k, i := range term.Index {
			value = value.plus(margin(i).times(term.Value[k]).times(term.Value[k]))
			for len(projection) < len(x.Rows[i]) {
				projection = append(projection, Interval{})
			}
			for l, v := range x.Rows[i] {
				projection[l] = projection[l].plus(exactly(v).times(term.Value[k]))
			}
		}
		for _, v := range projection {
			value = value.plus(v.squared())
		}
		sums[1+term.Constraint] = sums[1+term.Constraint].plus(value.times(term.Weight))
	}
	return sums
}

package lowrank

import (
	"cmp"
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/tall"
)

// side is the augmented Lagrangian of the side constraints. A constraint with the residual
// r = A•VV' - b, the multiplier estimate y and the penalty ρ adds to the merit
//
//	-z·r - (z - y)²/2ρ,   where z = y - ρr, clipped to the bounds of the multiplier.
//
// For an equality this is the usual -y·r + ρr²/2. z is the multiplier at V, and the next estimate.
//
// A constraint a'Xa = 0 may have no finite multiplier, so that form would converge slowly. It is replaced
// by the linear constraint w = V'a = 0, which has a vector estimate μ and adds 2μ·w + ρ‖w‖².
type side struct {
	*problem
	*sideMaps
	constraints []sideConstraint
	terms       []sideTerm
	mu          dense.Mat // the μ of each term, as a row

	penalty float64 // the factor that all ρ have in common
	// settledPenalty is its value when V last had a column to spare.
	settledPenalty float64
	// derivative holds the result of differentiate.
	derivative sidePoint
}

type sideConstraint struct {
	number          int32 // in the form
	vanishes        bool  // see normal.Form.Vanishes
	isEquality      bool
	b, lower, upper float64
	y               float64 // the estimate of the multiplier
	// sensitivity is Σ_i ‖(A·V)_i‖²/rowNorm_i at a typical V: how far the residual moves for a unit
	// of the multiplier. ρ = penalty/sensitivity, so that the scaling of a constraint does not matter.
	sensitivity float64
	// size is |b| plus the absolute terms of A•VV' at a typical V.
	size float64
}

// sideTerm is a rank-one term weight·aa' of a side constraint. Its sensitivity is that of V'a.
type sideTerm struct {
	constraint          int32
	weight, sensitivity float64
}

// sidePoint is the state of the side constraints at one factor.
type sidePoint struct {
	residual, z []float64
	// slope is the derivative of z by half the residual: -2ρ, or zero where z is clipped.
	slope  []float64
	matrix tall.Sparse // -Σ z_p A_p, without the rank-one terms
	// For each rank-one term, w has the row V'a, and termGradient the row g for which the term adds a·g' to S·V.
	w, termGradient dense.Mat
	// merit is the sum of the augmented Lagrangian terms, and slackCost the cost of the eliminated slacks.
	merit, slackCost float64
	// squaredUpdate is the squared change in the gradient that an update of the
	// estimates would make, in the norm of point.squaredGradient.
	squaredUpdate float64
}

func newSide(p *problem) *side {
	s := &side{problem: p, sideMaps: newSideMaps(p)}
	s.penalty = min(1, constraintsAtFullPenalty*float64(p.n)/float64(len(p.form.Side)))
	s.settledPenalty = s.penalty
	s.constraints = make([]sideConstraint, 0, len(p.form.Side))
	for k, part := range p.form.Side {
		f, number := p.form, part.Constraint
		c := sideConstraint{number: number, vanishes: f.Vanishes(part), isEquality: f.Equality(number), b: f.B[number]}
		c.lower, c.upper = f.Lower[number], f.Upper[number]
		c.y = c.bounded(0)
		s.constraints = append(s.constraints, c)
		for _, term := range part.RankOnes {
			s.terms = append(s.terms, sideTerm{constraint: int32(k), weight: term.Weight})
		}
	}
	s.measureSensitivities()
	return s
}

// hasVanishing reports whether any constraint is treated as V'a = 0.
func (s *side) hasVanishing() bool {
	return slices.ContainsFunc(s.constraints, func(c sideConstraint) bool { return c.vanishes })
}

// bounded clips a multiplier to its bounds.
func (c *sideConstraint) bounded(y float64) float64 { return min(max(y, c.lower), c.upper) }

// measureSensitivities sets the sensitivities and the sizes. A typical V divides each group's trace evenly among its rows.
func (s *side) measureSensitivities() {
	typical := make([]float64, s.n) // ‖v_i‖²
	for _, g := range s.groups {
		for _, i := range g.Rows {
			typical[s.position[i]] = s.groupTrace(g) / float64(len(g.Rows))
		}
	}
	least := leastPenaltyRowNorm * s.meanRowNorm()
	rowNorm := func(i int32) float64 { return max(s.rowNorm[i], least) }
	for i := range int32(s.n) {
		s.eachEntry(i, func(j, constraint int32, value float64) {
			c := &s.constraints[constraint]
			if i <= j {
				c.size += math.Abs(value) * math.Sqrt(typical[i]*typical[j])
			}
			c.sensitivity += value * value * typical[j] / rowNorm(i)
		})
	}
	for k := range s.terms {
		term := &s.terms[k]
		c, squaredW := &s.constraints[term.constraint], 0.0
		index, values := s.vectors.Row(k)
		for l, a := range values {
			term.sensitivity += a * a / rowNorm(index[l])
			squaredW += a * a * typical[index[l]]
		}
		c.size += math.Abs(term.weight) * squaredW
		term.sensitivity = cmp.Or(term.sensitivity, 1)
		c.sensitivity += term.weight * term.weight * term.sensitivity * max(squaredW, math.Abs(c.b/term.weight))
	}
	for k := range s.constraints {
		c := &s.constraints[k]
		c.sensitivity, c.size = cmp.Or(c.sensitivity, 1), cmp.Or(c.size+math.Abs(c.b), 1)
	}
}

func (s *side) newPoint() sidePoint {
	m := len(s.constraints)
	x := sidePoint{residual: make([]float64, m), z: make([]float64, m), slope: make([]float64, m), matrix: *s.pattern}
	x.matrix.Value = make([]float64, len(s.pattern.Index))
	x.w, x.termGradient = s.newTermMatrix(), s.newTermMatrix()
	return x
}

// newTermMatrix returns a zero matrix with a row for each rank-one term.
func (s *side) newTermMatrix() dense.Mat {
	return dense.View(make([]float64, len(s.terms)*s.width), len(s.terms), s.width)
}

// applyConstraints sets out_p = A_p•(UV' + VU')/2. uTerms and vTerms hold U'a and V'a for the rank-one terms.
func (s *side) applyConstraints(out, u, v []float64, uTerms, vTerms dense.Mat) {
	s.sample(s.team, out, u, v, s.width)
	for k, term := range s.terms {
		out[term.constraint] += term.weight * dense.Dot(uTerms.Row(k), vTerms.Row(k))
	}
}

// formMatrix sets x.matrix = -Σ z_p A_p, for the z of x.
func (s *side) formMatrix(x *sidePoint) { s.multiplyMap(s.team, x.matrix.Value, -1, s.byPlace, x.z) }

// evaluate computes all fields of x at the factor v.
func (s *side) evaluate(x *sidePoint, v []float64) {
	s.vectors.Mul(x.w.Data, 0, v, s.width)
	s.applyConstraints(x.residual, v, v, x.w, x.w)
	x.merit, x.slackCost, x.squaredUpdate = 0, 0, 0
	for k := range s.constraints {
		c := &s.constraints[k]
		r, rho := x.residual[k]-c.b, s.penalty/c.sensitivity
		x.residual[k], x.z[k], x.slope[k] = r, 0, 0
		if c.vanishes {
			continue
		}
		x.z[k] = c.bounded(c.y - rho*r)
		if c.lower < x.z[k] && x.z[k] < c.upper {
			x.slope[k] = -2 * rho
		}
		step := x.z[k] - c.y
		x.merit -= x.z[k]*r + step*step/(2*rho)
		x.squaredUpdate += step * step * c.sensitivity
		if price, absorbed := c.slackPrice(r); absorbed {
			x.slackCost -= price * r
		}
	}
	for k, term := range s.terms {
		w, termGradient := x.w.Row(k), x.termGradient.Row(k)
		if !s.constraints[term.constraint].vanishes {
			dense.Combine(s.team, termGradient, -x.z[term.constraint]*term.weight, w, 0, w)
			continue
		}
		rho, squared := s.penalty/term.sensitivity, dense.Dot(w, w)
		dense.Combine(s.team, termGradient, rho, w, 1, s.mu.Row(k))
		x.merit += 2*dense.Dot(s.mu.Row(k), w) + rho*squared
		x.squaredUpdate += rho * rho * squared * term.sensitivity
	}
	s.formMatrix(x)
}

// slackPrice reports whether a slack variable can cancel a residual of this sign. The cost of that is -price·residual.
func (c *sideConstraint) slackPrice(residual float64) (price float64, absorbed bool) {
	if c.isEquality { // spares a branch on the sign, which the processor cannot predict
		return 0, false
	}
	price = c.lower
	if residual < 0 {
		price = c.upper
	}
	return price, !math.IsInf(price, 0)
}

// addGradient adds half the gradient of the side constraints' terms to the rows g of a batch.
func (s *side) addGradient(x *sidePoint, b *batch, g, v []float64) {
	x.matrix.AddMul(g, b.row, v, s.width)
	s.vectorsT.AddMul(g, b.row, x.termGradient.Data, s.width)
}

// differentiate sets s.derivative to the directional derivative of x.side along u.
func (s *side) differentiate(x *point, u []float64) {
	d, at := &s.derivative, &x.side
	s.vectors.Mul(d.w.Data, 0, u, s.width)
	s.applyConstraints(d.z, u, x.v, d.w, at.w)
	for k, slope := range at.slope {
		d.z[k] *= slope
	}
	for k, term := range s.terms {
		c := term.constraint
		if s.constraints[c].vanishes {
			dense.Combine(s.team, d.termGradient.Row(k), s.penalty/term.sensitivity, d.w.Row(k), 0, d.w.Row(k))
		} else {
			dense.Combine(s.team, d.termGradient.Row(k), -at.z[c]*term.weight, d.w.Row(k), -d.z[c]*term.weight, at.w.Row(k))
		}
	}
	s.formMatrix(d)
}

// addHessian adds half the Hessian of the side constraints' terms, times u, to the rows z of
// a batch. differentiate must have been called with the same u.
func (s *side) addHessian(x *point, b *batch, z, u []float64) {
	x.side.matrix.AddMul(z, b.row, u, s.width)
	s.addGradient(&s.derivative, b, z, x.v)
}

// addCurvature adds to each row's preconditioner the curvature that the entries of the side constraints give it.
func (s *side) addCurvature(rows []float64, x *point) {
	for i := range rows {
		_, values := x.side.matrix.Row(i)
		rows[i] += dense.SumAbs(values)
	}
	arena := s.team.Scratch()
	defer arena.Release(arena.Mark())
	squares := arena.Take(s.n)
	tall.Dots(squares, x.v, x.v, s.width)
	for i := range int32(s.n) {
		sum := 0.0
		s.eachEntry(i, func(j, constraint int32, value float64) {
			if i == j {
				value *= math.Sqrt2
			}
			sum -= x.side.slope[constraint] / 2 * value * value * squares[j]
		})
		rows[i] += penaltyCurvature * sum
	}
}

// update takes the multipliers at a point as the new estimates.
func (s *side) update(x *sidePoint) {
	for k := range s.constraints {
		s.constraints[k].y = x.z[k]
	}
	s.mu.Copy(x.termGradient)
}

package verdict

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/slack"
)

// leastShift is the first DIMACS error that a matrix is tested at after zero.
const leastShift = 1e-12

// matrixTest asks of one block's S whether it is semidefinite once each diagonal entry is raised by what a test allows.
type matrixTest struct {
	*slack.Matrix
	team  *par.Team
	first int // axis
	order int
	// violation bounds λ⁻(S). It includes hidden, which the factored form of the data may conceal.
	violation, hidden float64
}

func (d *dualSide) testMatrix(t *par.Team, k int, l *limits, diagonal []float64, room float64, r *Report) (effect float64) {
	if d.isZero(k) {
		return 0
	}
	m := &matrixTest{team: t, first: int(d.axes[k]), order: d.problem.Blocks[k].Size}
	if m.Matrix, m.hidden = d.testerOf(t, k, l.divisor); m.Matrix == nil {
		return 0
	}
	m.Units = nil
	m.Set(d.weight, d.y)
	m.violation = m.Violation(t, min(leastShift*l.divisor, l.absolute/10)) + m.hidden
	r.Errors[3] = max(r.Errors[3], m.violation/l.divisor)

	excess := m.violation / l.absolute
	if excess > 1 && !r.Ray {
		excess = m.excess(func(axis int) float64 { return l.absolute + l.explained(axis, m.violation) })
	}
	r.Excess.Errors[3] = max(r.Excess.Errors[3], excess)
	if m.violation != 0 {
		r.noteSlack(k, m.excess(func(axis int) float64 { return l.allowed(axis, m.violation) }))
	}
	if m.violation != 0 && diagonal != nil {
		effect = m.effect(diagonal[m.first:][:m.order], room)
	}
	d.testRounding(k, m, l, r)
	r.Estimated = r.Estimated || !m.Proved()
	return effect
}

// isZero reports whether a block of S has no term at all, as in a problem without an objective.
func (d *dualSide) isZero(k int) bool {
	b := &d.problem.Blocks[k]
	return (d.weight == 0 || len(b.C) == 0) &&
		!slices.ContainsFunc(b.A, func(e model.Entry) bool { return d.y[e.Constraint] != 0 }) &&
		!slices.ContainsFunc(b.RankOnes, func(r model.RankOne) bool { return d.y[r.Constraint] != 0 })
}

// excess bounds the least t for which S + t·diag(allowed) is semidefinite. The violation
// often settles that, and otherwise S is factored again.
func (m *matrixTest) excess(allowed func(axis int) float64) float64 {
	const (
		justWithin = 0.9 // one test there settles most cases
		ample      = 1e8 // times the violation: no axis gains from more
	)
	units := make([]float64, m.order)
	for i := range units {
		units[i] = min(allowed(m.first+i), ample*m.violation)
	}
	least := slices.Min(units)
	bound := m.violation / least
	if bound <= 1 || math.IsInf(m.violation, 1) {
		return bound
	}
	for i, unit := range units { // an axis without any term has a row of zeros, which a factorisation refuses
		units[i] = max(unit, 0x1p-1000)
	}
	m.Units = units
	return min(bound, m.Violation(m.team, justWithin)+ratio(m.hidden, least))
}

// effect bounds X•S⁻. If S + D is semidefinite for a diagonal D, that is at most X•D. It tries
// a multiple of the identity, and then the D that gives every axis an equal part of the room.
func (m *matrixTest) effect(diagonal []float64, room float64) float64 {
	trace := 0.0
	for _, entry := range diagonal {
		trace += entry
	}
	if effect := m.violation * trace; effect <= room || !(room > 0) {
		return effect
	}
	equalPart := func(axis int) float64 { return room / (float64(m.order) * diagonal[axis-m.first]) }
	return min(m.violation*trace, room*m.excess(equalPart))
}

// testRounding refuses an S that is semidefinite only by luck. Where y is so large that the rounding
// in forming S exceeds what the tests allow, S must have a margin for it.
func (d *dualSide) testRounding(k int, m *matrixTest, l *limits, r *Report) {
	rounding := d.roundingOfSlack(k)
	margins, excess := make([]float64, m.order), 0.0
	for i, lost := range rounding {
		axis, enough := m.first+i, 2*lost+m.violation
		allowed := l.absolute
		if enough > allowed {
			allowed += l.explained(axis, enough)
		}
		allowed = min(allowed, l.allowed(axis, enough))
		margins[i], excess = max(allowed, 0x1p-1000)-lost, max(excess, ratio(lost, allowed))
	}
	if excess <= 0.5 {
		return
	}
	m.Units = margins
	m.Set(d.weight, d.y) // a definite S need not stay so under these units, of which some are negative
	if !m.Within(m.team, 1) {
		r.Errors[3] = max(r.Errors[3], dense.MaxAbs(rounding)/l.divisor)
		r.noteSlack(k, 1+excess)
	}
}

// roundingOfSlack returns, by index, the rounding in forming a block of S. That of an entry
// off the diagonal is shared between its row and its column.
func (d *dualSide) roundingOfSlack(k int) []float64 {
	terms := d.terms[d.axes[k]:d.axes[k+1]]
	rounding, roots := slices.Clone(terms), make([]float64, len(terms))
	for i, v := range terms {
		roots[i] = math.Sqrt(v + d.weight*d.slack.constant[int(d.axes[k])+i])
	}
	for _, e := range d.problem.Blocks[k].A {
		if term, product := math.Abs(d.y[e.Constraint]*e.Value), roots[e.Row]*roots[e.Col]; term > product && product > 0 {
			balance := roots[e.Row] / roots[e.Col]
			rounding[e.Row] = max(rounding[e.Row], term*balance)
			rounding[e.Col] = max(rounding[e.Col], term/balance)
		}
	}
	dense.Scale(epsilon, rounding)
	return rounding
}

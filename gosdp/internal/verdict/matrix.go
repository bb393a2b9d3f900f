package verdict

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/slack"
)

const (
	// λ⁻(S) is bounded by factoring S + σI for rising σ. After zero, the first σ is this DIMACS error.
	leastShift = 1e-12
	// A diagonal entry is raised by at most ample times the violation. More would not help, and could overflow.
	ample = 1e8
	// tiny is the least shift. An axis without any term has a row of zeros, which a factorisation refuses.
	tiny = 0x1p-1000
)

// matrixTest asks of one block's S whether it is semidefinite once each diagonal entry is raised by what a test allows.
type matrixTest struct {
	*slack.Matrix
	team  *par.Team
	first int // axis
	order int
	// violation bounds λ⁻(S). It includes factoringError, by which S from Hints.Factored may differ from the true one.
	violation, factoringError float64
}

// testMatrix is testCones for one PSD block.
func (d *dualSide) testMatrix(t *par.Team, k int, l *limits, diagonal []float64, room float64, r *Report) (effect float64) {
	if d.isZero(k) {
		return 0
	}
	m := &matrixTest{team: t, first: int(d.axes[k]), order: d.problem.Blocks[k].Size}
	m.Matrix, m.factoringError = d.slackOfBlock(t, k, l.divisor)
	if m.Matrix == nil {
		return 0
	}
	m.Set(d.weight, d.y)
	largest := d.largestTerms(k)
	hasMargin := m.hasMarginFor(largest)
	if !hasMargin && d.mustBeDefinite {
		r.Errors[DualCone] = math.Inf(1)
		return 0
	}
	m.Units, m.violation = nil, m.factoringError
	if !hasMargin {
		m.violation += m.Violation(t, min(leastShift*l.divisor, l.absolute/10))
	}
	r.Errors[DualCone] = max(r.Errors[DualCone], m.violation/l.divisor)

	excess := m.violation / l.absolute
	if excess > 1 {
		excess = m.excess(func(axis int) float64 { return l.absolute + l.explained(axis, m.violation) })
	}
	r.Excess.Errors[DualCone] = max(r.Excess.Errors[DualCone], excess)
	if m.violation != 0 {
		r.noteSlack(k, m.excess(func(axis int) float64 { return l.allowed(axis, m.violation) }))
	}
	if m.violation != 0 && diagonal != nil {
		effect = m.effect(diagonal[m.first:][:m.order], room)
	}
	if !hasMargin {
		d.testRounding(k, m, largest, l, r)
	}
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

// largestTerms returns, for each index of a block, the terms of its S_ii or the largest in its row, whichever is more.
func (d *dualSide) largestTerms(k int) []float64 {
	largest := slices.Clone(d.terms[d.axes[k]:d.axes[k+1]])
	for _, e := range d.problem.Blocks[k].A {
		term := math.Abs(d.y[e.Constraint] * e.Value)
		if term > largest[e.Row] {
			largest[e.Row] = term
		}
		if term > largest[e.Col] {
			largest[e.Col] = term
		}
	}
	return largest
}

// hasMarginFor reports whether S stays definite when its diagonal is lowered by the rounding of its terms.
// That is the usual case, and then this one factorisation settles all tests.
func (m *matrixTest) hasMarginFor(terms []float64) bool {
	m.Units = slices.Clone(terms)
	dense.Scale(-epsilon, m.Units)
	return m.Within(m.team, 1)
}

// excess bounds the least t for which S + t·diag(allowed) is semidefinite. Often the bound
// on λ⁻(S) shows t ≤ 1 already. Otherwise S is factored again, with these shifts.
func (m *matrixTest) excess(allowed func(axis int) float64) float64 {
	const justWithin = 0.9 // one test there settles most cases
	units := make([]float64, m.order)
	for i := range units {
		units[i] = min(allowed(m.first+i), ample*m.violation)
	}
	least := slices.Min(units)
	bound := m.violation / least
	if bound <= 1 || math.IsInf(m.violation, 1) {
		return bound
	}
	for i, unit := range units {
		units[i] = max(unit, tiny)
	}
	m.Units = units
	return min(bound, m.Violation(m.team, justWithin)+ratio(m.factoringError, least))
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
func (d *dualSide) testRounding(k int, m *matrixTest, largest []float64, l *limits, r *Report) {
	b, terms := &d.problem.Blocks[k], d.terms[m.first:][:m.order]
	allowed, lost, isTight := make([]float64, m.order), make([]float64, m.order), false
	for i, term := range largest {
		enough := max(2*epsilon*term+m.violation, tiny)
		allowed[i], lost[i] = max(min(l.strictest(m.first+i, enough), ample*enough), tiny), epsilon*terms[i]
		isTight = isTight || allowed[i] < 2*epsilon*term
	}
	if !isTight {
		return
	}
	// The rounding of an entry off the diagonal is shared between its row and its column, by the room that each has.
	for _, e := range b.A {
		balance := math.Sqrt(max(allowed[e.Row], epsilon*terms[e.Row])) / math.Sqrt(max(allowed[e.Col], epsilon*terms[e.Col]))
		rounding := epsilon * math.Abs(d.y[e.Constraint]*e.Value)
		lost[e.Row], lost[e.Col] = max(lost[e.Row], rounding*balance), max(lost[e.Col], rounding/balance)
	}
	margins, excess := make([]float64, m.order), 0.0
	for i := range margins {
		margins[i], excess = allowed[i]-lost[i], max(excess, lost[i]/allowed[i])
	}
	if excess <= 0.5 {
		return
	}
	m.Units = margins
	m.Set(d.weight, d.y) // a definite S need not stay so under these units, of which some are negative
	if !m.Within(m.team, 1) {
		r.Errors[DualCone] = max(r.Errors[DualCone], epsilon*dense.MaxAbs(largest)/l.divisor)
		r.noteSlack(k, 1+excess)
	}
}

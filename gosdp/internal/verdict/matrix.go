package verdict

import (
	"math"
	"slices"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/slack"
	"gosdp/gosdp/internal/sparse"
)

const (
	// leastShift is the first DIMACS error that a matrix is tested at after zero.
	leastShift = 1e-12
	// A block is tested in its factored form from this order on, if that keeps long
	// terms out of the pattern and hides at most so large an error.
	leastFactored, mostHidden = 64, 1e-9
	// leastKept is the order from which the analysis of a block is kept for the next check.
	leastKept = 500
	// leastSignificance keeps the unit of an axis that does not matter finite.
	leastSignificance = 1e-30
)

// measureMatrix tests S of a PSD block. Its violation in the caller's units often
// bounds its own errors well enough; if not, it is tested again in its own units.
func (d *dualSide) measureMatrix(t *par.Team, k int, limits dualLimits, found *dualViolation) {
	s, hidden := d.slackOf(t, k, limits.plain)
	if s == nil {
		return
	}
	s.Units = nil
	s.Set(d.weight, d.y)
	violation := s.Violation(t, leastShift*limits.plain) + hidden
	found.cones = max(found.cones, violation, d.lostInRounding(t, k, s, limits))
	if violation != 0 {
		d.measureOwn(t, k, s, violation, hidden, limits, found)
	}
	found.estimated = found.estimated || !s.Proved()
}

func (d *dualSide) measureOwn(t *par.Team, k int, s *slack.Matrix, violation, hidden float64, limits dualLimits, found *dualViolation) {
	first, end := d.axes[k], d.axes[k+1]
	diagonal := make([]float64, end-first)
	if limits.x != nil {
		diagonal = limits.x.diagonal[first:end]
	}
	size := d.sizes()[first:end]
	own, effect := violation/slices.Min(size), violation*sum(diagonal)
	if own <= limits.own && (limits.x == nil || effect <= limits.objective) || math.IsInf(violation, 1) {
		found.addOwn(k, own)
		found.objective += effect
		return
	}
	// The units are the shifts that are just allowed.
	units, largest := make([]float64, len(size)), dense.MaxAbs(size)
	for i := range units {
		units[i] = limits.own * size[i]
		if own > limits.own {
			units[i] /= max(d.significance(t).axes[int(first)+i], leastSignificance)
		}
		if size[i] == 0 { // the row of S is zero
			units[i] = max(largest, 1)
		}
	}
	ownBound := limits.own * violation / slices.Min(units)
	if limits.objective > 0 {
		shareAllowance(units, diagonal, limits.objective)
	}
	s.Units = units
	// One test just within the allowance settles most cases.
	const justWithin = 0.9
	excess := s.Violation(t, justWithin)
	found.addOwn(k, min(ownBound, limits.own*(excess+hidden/slices.Min(units))))
	found.objective += min(effect, excess*dense.Dot(units, diagonal)+hidden*sum(diagonal))
}

// shareAllowance lowers the largest of the products units[i]·diagonal[i] until they add up to the allowance.
func shareAllowance(units, diagonal []float64, allowance float64) {
	products := make([]float64, len(units))
	for i, unit := range units {
		products[i] = unit * diagonal[i]
	}
	slices.Sort(products)
	ceiling := math.Inf(1)
	for k, product := range products {
		if even := allowance / float64(len(products)-k); product > even {
			ceiling = even
			break
		}
		allowance -= product
	}
	for i, entry := range diagonal {
		units[i] = min(units[i], ceiling/entry)
	}
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

// lostInRounding returns the rounding in forming S, if y is so large that this
// exceeds the tolerance and S has no margin for it. Another program could then find S indefinite.
func (d *dualSide) lostInRounding(t *par.Team, k int, s *slack.Matrix, limits dualLimits) float64 {
	allowed := d.tol * limits.plain
	if !(limits.rounding > allowed/2) {
		return 0
	}
	first, end := d.axes[k], d.axes[k+1]
	size := d.sizes()[first:end]
	rounding := slices.Clone(size)
	for _, e := range d.problem.Blocks[k].A {
		if balance := math.Sqrt(size[e.Row] / size[e.Col]); balance > 0 && !math.IsInf(balance, 1) {
			term := math.Abs(d.y[e.Constraint] * e.Value)
			rounding[e.Row] = max(rounding[e.Row], term*balance)
			rounding[e.Col] = max(rounding[e.Col], term/balance)
		}
	}
	dense.Scale(epsilon, rounding)
	largest := dense.MaxAbs(rounding)
	if largest <= allowed/2 {
		return 0
	}
	s.Units = rounding
	defer func() { s.Units = nil }()
	for i, v := range rounding {
		s.Units[i] = allowed - v
	}
	s.Set(d.weight, d.y) // a definite S need not stay so under these units, of which some are negative
	if s.Within(t, 1) {
		return 0
	}
	return allowed + largest
}

// slackOf returns the tester of a block's S, and the most that it could hide. It is nil if the team was stopped.
func (d *dualSide) slackOf(t *par.Team, k int, scale float64) (s *slack.Matrix, hidden float64) {
	b := &d.problem.Blocks[k]
	isLong := func(term model.RankOne) bool { return len(term.Index) >= model.LongTerm }
	if d.hints.Factored != nil && b.Size > leastFactored && slices.ContainsFunc(d.hints.Factored.Blocks[k].RankOnes, isLong) {
		factored := &d.hints.Factored.Blocks[k]
		if bound := factoringError(factored, d.y); bound <= mostHidden*scale {
			b, hidden = factored, bound
		}
	}
	if kept := d.slacks[b]; kept != nil {
		return kept, hidden
	}
	var tree *sparse.Tree
	if d.hints.Trees != nil {
		tree = d.hints.Trees[k]
	}
	s = slack.New(t, b, tree)
	if s == nil {
		return nil, 0
	}
	s.Fits = d.hints.Fits
	if b.Size >= leastKept {
		if d.slacks == nil {
			d.slacks = map[*model.Block]*slack.Matrix{}
		}
		d.slacks[b] = s
	}
	return s, hidden
}

// factoringError bounds the norm of what Σ y_p A_p may have changed by in being factored.
func factoringError(b *model.Block, y []float64) (bound float64) {
	for part := range b.Parts() {
		largest, order := 0.0, 0
		for _, r := range part.RankOnes {
			v := dense.MaxAbs(r.Value)
			largest += math.Abs(r.Weight) * v * v
			order += len(r.Index)
		}
		bound += math.Abs(y[part.Constraint]) * FactoredTolerance * largest * float64(order)
	}
	return bound
}

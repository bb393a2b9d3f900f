package certify

import (
	"math"
	"slices"
	"sort"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/verdict/proof"
)

// dualSide looks for a y whose S is in the dual cone.
type dualSide struct {
	*search
	factoriser *factoriser
	bordered   []bool
	// If there are free variables, S must vanish at them. These are the equations of that.
	correction *proof.DualCorrection
	equations  *equations
	scale      []float64
	dependent  bool
}

// proveFromY offers candidates for the lower bound, or for a ray y, and tells how it went.
func (s *search) proveFromY(out *outcome) {
	d := &dualSide{search: s, factoriser: &factoriser{limits: s.limits, name: "S"}, bordered: s.borders()}
	if s.ray == noRay && !slices.ContainsFunc(s.Entries, func(e proof.Entry) bool { return e.Constraint == proof.Objective }) {
		d.check(make([]float64, len(s.B)), out) // without an objective, y = 0 is optimal unless no X is feasible
		return
	}
	for k := 0; s.ray == dualRay && k < len(rayBits); k++ { // a ray often has to be zero in most constraints
		y := rounded(s.y, rayBits[k])
		if d.prepareFree(y); d.check(y, out) {
			return
		}
	}
	d.prepareFree(nil)
	if !d.check(s.y, out) {
		d.repair(s.y, out)
	}
	if d.dependent {
		out.obstacle = dependentFreeVariables
		return
	}
	price := max(dense.Dot(s.sizes.ofS, s.sizes.x)/s.sizes.objective, 1) // the relative loss for a margin of 1
	s.solveAgain(out, func(loss float64) {
		if found := s.solve(s.withDualMargin(loss/price), loss, out); found != nil {
			d.check(found.Y, out)
		}
	})
}

// rounded keeps so many bits of y, counted from its largest entry, which becomes a power of two.
func rounded(y []float64, bits int) []float64 {
	out, unit := make([]float64, len(y)), math.Ldexp(dense.MaxAbs(y), -bits)
	for p, v := range y {
		out[p] = math.Round(v / unit)
	}
	return out
}

// borders chooses the rank-one terms that are not multiplied out, and makes sure that the others fit.
func (s *search) borders() []bool {
	long := 0
	for _, term := range s.Terms {
		if len(term.Index) >= leastBorder {
			long++
		}
	}
	bordered, rows := make([]bool, len(s.Terms)), make([]float64, len(s.Free))
	for t, term := range s.Terms {
		bordered[t] = len(term.Index) >= max(leastBorder, borderShare*long)
		for k := 0; k < len(term.Index) && !bordered[t]; k++ {
			rows[term.Index[k]] += float64(len(term.Index))
		}
	}
	cells := 0.0
	for k, b := range s.model.Blocks {
		for _, length := range rows[s.first[k]:][:b.Size] {
			cells += min(length, float64(b.Size)) / 2
		}
	}
	s.require("S, with its rank-one terms multiplied out,", cellBytes*cells)
	return bordered
}

// prepareFree forms the equations of the free variables. If a ray is given, they keep its zeros.
func (d *dualSide) prepareFree(ray []float64) {
	if !slices.Contains(d.Free, true) {
		return
	}
	rows := d.rowSizes(d.sizes.root)
	d.scale = make([]float64, len(d.B))
	for _, e := range d.Entries {
		switch p := e.Constraint; {
		case !d.Free[e.Row] || p == proof.Objective || e.Value == 0:
		case ray != nil:
			d.scale[p] = math.Abs(ray[p])
		default:
			d.scale[p] = math.Abs(d.y[p]) + d.sizes.share()/rows[1+p]
		}
	}
	counts, products := make([]float64, len(d.B)), 0.0
	for _, e := range d.Entries {
		if d.Free[e.Row] && e.Constraint != proof.Objective {
			counts[e.Constraint]++
			products += counts[e.Constraint]
		}
	}
	const name = "the Gram matrix of the free variables"
	d.require(name, cellBytes*min(products, float64(len(d.Free))*float64(len(d.Free))/2))
	d.correction = d.NewDualCorrection(d.scale)
	d.equations = newEquations(d.limits, name, d.correction.System)
	d.dependent = d.equations.proveRank() == 0
}

// candidate moves a copy of y so that S is nearly zero at the free variables.
func (d *dualSide) candidate(given []float64) proof.Dual {
	y := slices.Clone(given[:len(d.B)])
	const refinements = 3
	for step := 0; step < refinements && d.equations != nil; step++ {
		r := make([]float64, len(d.Free))
		for _, e := range d.Entries {
			if d.Free[e.Row] && e.Constraint == proof.Objective {
				r[e.Row] += d.costWeight() * e.Value
			} else if d.Free[e.Row] {
				r[e.Row] -= y[e.Constraint] * e.Value
			}
		}
		d.equations.solve(r)
		for _, e := range d.Entries {
			if p := e.Constraint; d.Free[e.Row] && p != proof.Objective {
				y[p] += d.scale[p] * d.scale[p] * e.Value * r[e.Row]
			}
		}
	}
	return proof.Dual{Y: y, Ray: d.ray == dualRay, Correction: d.correction, Bordered: d.bordered}
}

func (d *dualSide) check(y []float64, out *outcome) bool {
	bound, err := d.CheckDual(d.candidate(y), d.factoriser.factorise)
	out.note(d.dualValue-bound, err)
	return err == nil
}

// repair looks for the least shift θ that makes S + θT⁻² definite, and steps along the w for which Σ w_p A_p is
// nearest to T⁻². Where the constraints fix the diagonal of X, that is exact, and no further solve is needed.
func (d *dualSide) repair(y []float64, out *outcome) {
	slack, negatives := d.Slack(d.candidate(y))
	shift := make([]float64, len(d.Free))
	lossAt := func(k int) float64 { return math.Ldexp(leastShift, 2*k) }
	loss := lossAt(sort.Search(shiftExponents, func(k int) bool {
		for i, size := range d.sizes.ofX {
			if d.sizes.ofS[i] > 0 {
				shift[i] = lossAt(k) * d.sizes.share() / size
			}
		}
		d.factoriser.load(slack, negatives, shift)
		_, ok := d.factoriser.factor(1)
		return ok
	}))
	out.violation = min(loss, finishedError)
	w := slices.Clone(d.primal().ofMargin)
	d.primal().equations.solve(w)
	for _, factor := range stepFactors {
		trial := slices.Clone(y)
		dense.Axpy(-factor*loss*d.sizes.share(), w, trial)
		if d.check(trial, out) {
			return
		}
	}
}

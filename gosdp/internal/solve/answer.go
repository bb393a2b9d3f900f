package solve

import (
	"cmp"
	"math"

	"gosdp/gosdp/internal/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/par"
	"gosdp/gosdp/internal/rewrite/primal"
	"gosdp/gosdp/internal/verdict"
)

// answer is a solution of the caller's problem, with its errors there.
type answer struct {
	solution *model.Solution
	report   verdict.Report
	// plain is the largest DIMACS error, with those that the caller's units amplify taken in the frame's.
	plain float64
	// doubt is that of the objective, over the unit that the data give it.
	doubt  float64
	method engine.Method
	reason engine.Reason
}

// nearTolerance bounds the errors of a NearOptimal result.
const nearTolerance = 1e-4

// meets reports whether the answer may be claimed.
func (a *answer) meets(tol float64) bool { return a.plain <= tol && a.report.OwnExcess(tol) <= 1 }

// distance is how far the answer is from being one at all.
func (a *answer) distance() float64 {
	r := a.report
	// An optimum that is not attained, such as that of min X₁₁ with X₁₂ = 1, may have no unit of its own.
	if a.doubt < r.Own.Coarse {
		r.Own.Coarse = a.doubt
	}
	return max(a.plain, r.OwnCoarse())
}

// beats prefers an answer that may be claimed, then one that lacks only in its own errors.
func (a *answer) beats(b *answer, tol float64) bool {
	almost := func(a *answer) bool { return a.plain <= tol && a.distance() <= nearTolerance }
	switch {
	case a.meets(tol) != b.meets(tol):
		return a.meets(tol)
	case a.meets(tol):
		return a.report.Plain() < b.report.Plain()
	case almost(a) != almost(b):
		return almost(a)
	case almost(a):
		return a.report.OwnExcess(tol) < b.report.OwnExcess(tol)
	case max(a.distance(), b.distance()) <= nearTolerance:
		return a.plain < b.plain
	}
	return a.distance() < b.distance()
}

// leastAmplification is the factor from which the caller's units, and not the
// solution, are taken to be why a DIMACS error is large. A row with b_p = 0 and
// coefficients near 1e12 has a residual of 1e-4 from rounding alone.
const leastAmplification = 1e4

// examiner measures the solutions of one frame on the caller's data.
type examiner struct {
	*job
	frame     *frame
	method    engine.Method
	checker   *verdict.Checker
	inFrame   *verdict.Checker // nil where the frame amplifies nothing
	amplified [6]bool
	unit      float64 // the objectiveUnit, once it is known
}

// newExaminer takes the hints that hold for the problem of the frame.
func (j *job) newExaminer(f *frame, method engine.Method, hints verdict.Hints) *examiner {
	hints.Fits = j.Fits
	e := &examiner{job: j, frame: f, method: method}
	if f.units != nil {
		e.inFrame = verdict.New(f.framed, hints, j.Tol)
		rows, x, s := f.units.Amplification()
		ofB, ofC := leastAmplification*(1+dense.MaxAbs(j.problem.B)), leastAmplification*(1+j.problem.LargestCost())
		e.amplified = [6]bool{rows >= ofB, x >= ofB, s >= ofC, s >= ofC}
		hints.Factored = nil
		hints.AxisUnits = f.axisUnits(j.problem)
	}
	if f.dropped != nil {
		hints.Trees, hints.Factored = nil, nil
	}
	e.checker = verdict.New(j.problem, hints, j.Tol)
	return e
}

// examine measures a solution of the frame. Unless it is to be thorough, it
// leaves the cones out where a point fails without them.
func (e *examiner) examine(t *par.Team, inFrame *model.Solution, thorough bool) *answer {
	return e.measure(t, e.undo(t, inFrame), inFrame, thorough)
}

// undo maps a solution to the caller's problem. Where C is zero, so is an optimal
// y, and where b is, so is an optimal X, if the objective is linear; an iterate only tends to that, in no particular unit.
func (e *examiner) undo(t *par.Team, inFrame *model.Solution) *model.Solution {
	s, p := *inFrame, e.frame.framed
	switch {
	case s.Claim != model.Point, p.HasCurvedCost():
	case p.LargestCost() == 0:
		s.Y = make([]float64, len(p.B))
	case dense.MaxAbs(p.B) == 0:
		s.X = make([]model.Primal, len(p.Blocks))
		for k := range s.X {
			s.X[k] = primal.Zero(&p.Blocks[k])
		}
	}
	return e.frame.chain().Undo(t, &s)
}

func (e *examiner) measure(t *par.Team, solution, inFrame *model.Solution, thorough bool) *answer {
	a := &answer{solution: solution, method: e.method}
	promising := func(r verdict.Report) bool {
		return thorough || r.OwnExcess(e.Tol) <= 1 && (e.amplified[0] || r.Errors[0] <= e.Tol) && e.gapError(r) <= e.Tol
	}
	a.report = e.checker.Check(t, a.solution, promising)
	a.plain = e.plainError(t, a.report, inFrame)
	if !a.meets(e.Tol) {
		a.doubt = a.report.Own.Doubt / e.objectiveUnit()
	}
	return a
}

// plainError is answer.plain.
func (e *examiner) plainError(t *par.Team, r verdict.Report, inFrame *model.Solution) float64 {
	if r.Plain() <= e.Tol || math.IsInf(r.Plain(), 1) {
		return r.Plain()
	}
	var other *verdict.Report
	plain := e.gapError(r)
	for k, size := range r.Errors[:4] {
		// A ray is scaled to an objective of one, so any change of units amplifies its errors.
		if size > e.Tol && (e.amplified[k] || r.Ray && e.inFrame != nil) {
			if other == nil {
				report := e.inFrame.Check(t, inFrame, nil)
				other = &report
			}
			size = min(size, other.Errors[k])
		}
		plain = max(plain, size)
	}
	if math.IsNaN(plain) {
		return math.Inf(1)
	}
	return plain
}

// gapError is the larger of the last two DIMACS errors. At an optimum of zero
// they are absolute, so there it is taken in the unit that the data give the objective, if that is far larger.
func (e *examiner) gapError(r verdict.Report) float64 {
	gap := max(r.Errors[4], r.Errors[5])
	if gap <= e.Tol || !r.Own.Zero {
		return gap
	}
	if amplification := e.objectiveUnit() / (1 + math.Abs(r.Primal) + math.Abs(r.Dual)); amplification >= leastAmplification {
		return gap / amplification
	}
	return gap
}

// objectiveUnit is the size of the objective that the data of the frame suggest, in the caller's units.
func (e *examiner) objectiveUnit() float64 {
	if e.unit == 0 {
		p := e.frame.framed
		e.unit = math.Ldexp(cmp.Or(p.PrimalScale(p.RowNorms())*p.LargestCost(), 1), -e.frame.objectiveExponent())
	}
	return e.unit
}

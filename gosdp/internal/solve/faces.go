package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/rewrite/prune"
	"gosdp/gosdp/internal/verdict"
)

// Behind a chain of k faces, a residual of ε can move the optimum by ε^(1/2^k). So a point may pass the verdict and yet be
// far from optimal. The problem on the last face has the same optimum and no such fault. It is solved first, by a
// driver of its own, and its answer is lifted to the caller's problem (lift.go). Where the lift is too large, the
// problem is also solved as given, for smaller multipliers. An answer must then have the optimal value of the face.

// faces is what a driver knows of the problem's chains of faces.
type faces struct {
	// claims are those of the solves on the faces, which hold for the caller's problem too.
	claims []verdict.Report
	tol    float64 // at which those were made; the ladder may go on to a smaller one
	// stalled is the best point of such a solve that made no claim, or nil. Faces that are not diagonal may be left.
	stalled *answer
	// padded and lifted are the answer of such a solve, as prune.Reduced.Pad and Lift return it. Each may be nil.
	padded, lifted *answer
	state          State // what that solve has left for a warm start
	// isReduced says that the driver's own problem is one on a face. The planner then makes no facial reduction of its
	// own, whose large multipliers the lift would enlarge further.
	isReduced bool
}

// solveWithFaces is solve, with the solves on the faces before it.
func (d *driver) solveWithFaces() error {
	d.solveOnFaces(d.findChains())
	if d.needsSolveAsGiven() {
		if err := d.solve(); err != nil && d.faces.padded == nil {
			return err
		}
	}
	d.settleOnFaces()
	return nil
}

// needsSolveAsGiven reports whether the faces have left anything to do, and the limits allow it.
func (d *driver) needsSolveAsGiven() bool {
	if d.faces.padded == nil {
		return d.halt == ""
	}
	return !d.cutShort() && len(d.history) < d.MaxIterations && !d.liftSuffices()
}

// findChains returns the chain of each side that has one. It leaves a single face to the planner, and to the
// embedding: behind that the verdict is seldom misled.
func (j *job) findChains() []*prune.Faces {
	if !plan.WantsInterior(j.Method) {
		return nil
	}
	chains := prune.Find(j.team, j.problem, prune.OfX, prune.OfS)
	if len(chains) == 1 && chains[0].Depth() == 1 {
		return nil
	}
	return chains
}

// solveOnFaces solves the problem on each chain. Reducing the side of X keeps the primal optimum,
// and reducing that of S the dual one. If both sides have faces, those may differ. The problem then has no
// optimal pair, so no lift is kept, although one might pass the verdict.
func (d *driver) solveOnFaces(chains []*prune.Faces) {
	f, isOneSideInfeasible := &d.faces, false
	f.tol = d.Tol
	for _, chain := range chains {
		if d.cutShort() {
			return
		}
		steps := d.reduce(chain)
		inner := d.solveReduced(steps)
		switch {
		case inner.best == nil:
			continue
		case inner.best.report.Ray && len(chains) > 1: // the other side may have an optimum even so
			isOneSideInfeasible = true
			continue
		case inner.solved():
			f.claims = append(f.claims, inner.best.report)
		default:
			f.stalled = inner.best
		}
		if !f.hasAcceptedLift() {
			d.lift(steps, inner.best)
			f.state = inner.nextState
			f.state.pattern = inner.pattern
		}
	}
	if (isOneSideInfeasible || f.showGap()) && !d.cutShort() {
		f.padded, f.lifted = nil, nil
	}
}

// reduce returns the steps to the last face of a chain, and on to that of the other side, if the first has uncovered one.
func (j *job) reduce(chain *prune.Faces) []*prune.Reduced {
	steps := []*prune.Reduced{chain.Reduce()}
	for _, other := range prune.Find(j.team, steps[0].Problem, !chain.Side()) {
		steps = append(steps, other.Reduce())
	}
	return steps
}

// onFace returns the job of solving the problem to which the steps lead.
func (j *job) onFace(steps []*prune.Reduced) *job {
	inner := *j
	inner.problem, inner.extendedStart = steps[len(steps)-1].Problem, nil
	inner.pattern = inner.problem.Fingerprint(par.Serial())
	if j.Start.Point != nil {
		point := j.startPoint()
		for _, step := range steps {
			point = step.Forward(j.team, point)
		}
		point.Y = j.Start.Point.Y // its length tells which constraints are new
		inner.Start.Point = point
	}
	return &inner
}

// solveReduced solves the problem on a face, within the limits and the history of this solve, and returns its driver.
func (d *driver) solveReduced(steps []*prune.Reduced) *driver {
	j := d.onFace(steps)
	j.MaxIterations = max(d.MaxIterations-spareIterations, min(d.MaxIterations, len(d.history)+leastOnFaces))
	inner := &driver{job: j, history: d.history, timings: d.timings, bytes: d.bytes, lowerBound: math.Inf(-1), faces: faces{isReduced: true}}
	if inner.solve() != nil { // the solve of the problem as given reports what does not fit or apply
		inner.best = nil
	}
	if a := inner.best; a != nil && a.report.Zero && !inner.solved() && !inner.cutShort() {
		// The runs have aimed at far smaller residuals: see checkZero. If that has not contradicted the zero, the verdict decides.
		inner.faces.isReduced = false
		a.report = inner.checkerWithoutFrame().Check(d.team, a.solution)
		inner.checkAgainstOthers(&a.report)
	}
	if made := len(inner.history) - len(d.history); d.LimitIsDefault { // the problem as given keeps all of that limit
		d.MaxIterations, d.uncounted = d.MaxIterations+made, d.uncounted+made
	}
	d.history, d.timings, d.bytes, d.sawNonzero = inner.history, inner.timings, inner.bytes, d.sawNonzero || inner.sawNonzero
	if inner.halt != IterationLimit || len(d.history) >= d.MaxIterations {
		d.halt = inner.halt
	}
	return inner
}

// settleOnFaces chooses the final answer, and says in the message what the faces have shown.
func (d *driver) settleOnFaces() {
	f := &d.faces
	d.pairWithFace()
	d.takeIfAccepted(f.lifted)
	if !d.solved() && f.padded != nil && !f.padded.report.Ray {
		d.takeBestOnFace()
	}
	if d.best != nil && (d.best == f.padded || d.best == f.lifted) {
		d.nextState = f.state
	}
	switch {
	case d.best == nil:
	case len(f.claims) == 0:
		if f.stalled != nil && !d.solved() && !d.cutShort() {
			d.notes += " The problem has no interior, even after facial reduction, so small errors may hide a wrong objective."
		}
	case f.showGap():
		d.notes += fmt.Sprintf(" Facial reduction shows a duality gap: the primal and the dual optimum differ by %.3g.",
			math.Abs(f.claims[0].Primal-f.claims[1].Primal))
	case d.solved() && d.best == f.lifted:
		d.notes += " The problem has no interior, and was solved by facial reduction."
		if d.liftIsHuge() {
			d.notes += fmt.Sprintf(" Entries of X or y that do not affect the optimum are as large as %.0e.", d.magnitude(f.lifted))
		}
	case d.solved():
	case f.claims[0].Ray:
		d.notes += " Facial reduction shows that one side is infeasible, but no certificate was found. There may be none."
	case d.best.hasValueOfFace:
		d.notes += " The problem has no interior. Facial reduction found its optimal value, which is the objective here, " +
			"but no multipliers that prove it: they would be too large for double precision."
	}
}

// takeBestOnFace replaces an answer that cannot be claimed by one from the face, if that is better or alone has the optimal value.
func (d *driver) takeBestOnFace() {
	f := &d.faces
	if d.best != nil && f.disagreement(d.best.report) > 0 {
		d.best = nil
	}
	for _, a := range []*answer{f.padded, f.lifted} {
		if a != nil && (d.best == nil || a.beats(d.best, d.Tol)) {
			d.best = a
		}
	}
	d.best.hasValueOfFace = len(f.claims) > 0 && f.disagreement(d.best.report) == 0
}

// checkValue refuses a point whose objective is not the optimal value on the faces.
func (f *faces) checkValue(r *verdict.Report, tol float64) {
	if apart := f.disagreement(*r); apart > 0 {
		r.RefuseObjective(apart, tol)
	}
	if len(f.claims) == 0 && f.stalled != nil && r.Accepted() && !f.isNearStalled(*r) {
		r.RefuseObjective(max(nearTolerance, agreementFactor*tol), tol)
	}
}

// isNearStalled reports whether the solve on the faces came near an optimum, and near this point's objective. If it did not,
// nothing vouches for the point: the problem as given is the harder one, on which the verdict is more easily misled.
func (f *faces) isNearStalled(r verdict.Report) bool {
	rough, tol := f.stalled.report, max(nearTolerance, f.tol)
	explained := agreementFactor * (tol*math.Abs(r.Primal) + math.Abs(rough.Primal-rough.Dual))
	return f.stalled.within(tol, f.tol) && (r.Zero || math.Abs(rough.Primal-r.Primal) <= explained)
}

// showGap reports whether the two sides have different optima.
func (f *faces) showGap() bool {
	return len(f.claims) > 1 && f.disagreement(f.claims[0]) > nearTolerance
}

// disagreement is the relative difference between a point's objectives and the optimal value on the faces. It is
// zero if the tolerance explains it, and one if there is no optimum.
func (f *faces) disagreement(r verdict.Report) (relative float64) {
	for _, known := range f.claims {
		if known.Ray {
			return 1
		}
		size := math.Abs(known.Primal) + math.Abs(r.Primal)
		explained := agreementFactor * (f.tol*size + math.Abs(known.Primal-known.Dual))
		if r.Zero {
			explained = max(explained, known.ZeroWithin)
		}
		if apart := max(math.Abs(known.Primal-r.Primal), math.Abs(known.Primal-r.Dual)); apart > explained {
			relative = max(relative, min(1, apart/size))
		}
	}
	return relative
}

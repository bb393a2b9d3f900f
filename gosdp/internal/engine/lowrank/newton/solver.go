package newton

import (
	"math"
	"math/rand/v2"
	"slices"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/model/psd"
)

// The phases of a run.
const (
	factoring  engine.Phase = "factorisation"
	directions engine.Phase = "directions"
	stepping   engine.Phase = "steps"
)

// solver is one run.
type solver struct {
	*stepper
	goal engine.Goal
	fits func(bytes float64) bool
	rng  *rand.Rand

	// best is the candidate with the least error so far.
	best      point
	bestError float64

	least [4]engine.Least // see hasStalled
	idle  [4]int          // iterations since each of those improved
	spent float64         // seconds, by the cost model
	pace  engine.Pace
}

// newSolver starts from a random V that is large beside b, with y at its centre and all x_k·z_k equal.
// Those are as large as the mean residual, since the first steps would otherwise be short.
func newSolver(d *data, goal engine.Goal, fits func(float64) bool) *solver {
	s := &solver{goal: goal, fits: fits, rng: rand.New(rand.NewPCG(1, 1)), bestError: math.Inf(1)}
	at := d.newPoint(min(firstWidth, d.mostWidth()))
	slack := newShiftedSlack(d)
	for i, diagonal := range slack.startDiagonal() {
		deviation := math.Sqrt(startSize * diagonal / float64(at.v.Cols))
		for k := range at.v.Cols {
			at.v.Row(i)[k] = deviation * s.rng.NormFloat64()
		}
	}
	copy(at.y, d.centre)
	s.stepper, s.best = newStepper(slack, at), d.newPoint(1)
	s.evaluate()
	mu := max(startMu*d.unit, s.weightedResidual()/float64(len(d.b)))
	for k, x := range d.variables {
		at.z[k] = d.weight[x.row] * math.Abs(x.coefficient)
		at.x[k] = mu / at.z[k]
	}
	return s
}

// startDiagonal returns a size for each X_ii: enough to meet any of its constraints together with
// the other diagonal entries there, and no less than an equal share of the objective's unit.
func (s *shiftedSlack) startDiagonal() []float64 {
	diagonal := make([]float64, s.tree.Size())
	for i := range int32(len(diagonal)) {
		diagonal[i] = s.unit / s.metricPanels[s.offset(i, i)]
	}
	for p, b := range s.b {
		first, end := s.firstLine[p], s.firstLine[p+1]
		for l := first; l < end; l++ {
			_, values := s.lines.Row(l)
			diagonal[s.lineAt[l]] = max(diagonal[s.lineAt[l]], math.Abs(b)/(float64(end-first)*dense.MaxAbs(values)))
		}
	}
	return diagonal
}

// Run implements engine.Solver.
func (s *solver) Run(judge engine.Judge) engine.Reason {
	aim := s.goal.Tol
	s.evaluate()
	if !s.set(s.y, firstShift) {
		return s.failure()
	}
	for {
		if !s.iterate() {
			return s.failure()
		}
		candidate, progress := s.assess()
		worst := max(progress.PrimalInfeasibility, progress.DualInfeasibility, progress.Gap)
		if worst < s.bestError {
			s.best, s.bestError = candidate, worst
		}
		progress.Remaining = max(s.usualSeconds()-s.spent, 0)
		if !judge.Observe(progress) {
			return engine.Halted
		}
		if worst <= aim {
			verdict := judge.Offer(s.solution(candidate))
			if verdict.Accepted {
				return engine.Accepted
			}
			aim = worst / verdict.Cut(mostCut)
		}
		switch {
		case s.hasStalled(worst):
			return engine.Stalled
		case s.isTooSlow(aim):
			return engine.TooSlow
		}
		s.goal.Timings.Enter(stepping)
		s.adaptWidth()
	}
}

// hasStalled notes an iteration's errors. It reports whether none has improved for a while, or the worst has not for long.
func (s *solver) hasStalled(worst float64) bool {
	for k, value := range [...]float64{worst, s.complementarity(), s.weightedResidual(), s.hiddenGap()} {
		s.idle[k]++
		if s.least[k].Improves(value) {
			s.idle[k] = 0
		}
	}
	return slices.Min(s.idle[:]) > stallIterations || s.idle[0] > plateauIterations
}

// isTooSlow notes an iteration's time, and reports whether the rival plan should take over.
func (s *solver) isTooSlow(aim float64) bool {
	s.spent += s.iterationSeconds(s.v.Cols)
	s.pace.Note(s.spent, s.bestError)
	return s.spent > patience*s.usualSeconds() && engine.ShouldHandOver(s.spent, s.pace.Remaining(aim), s.goal.Budget(), trialShare)
}

func (s *solver) failure() engine.Reason {
	if s.Team.Stopped() {
		return engine.Halted
	}
	return engine.BrokeDown
}

// iterate takes one step, and reports whether it could. It leaves the new point evaluated, and S + σM factored.
func (s *solver) iterate() bool {
	s.goal.Timings.Enter(factoring)
	s.goal.Timings.Factorisations++
	if !s.factorSystem() {
		return false
	}
	s.goal.Timings.Enter(directions)
	s.findDirection()
	if s.Team.Stopped() || !(s.primalStep > 0 && s.dualStep > 0) {
		return false
	}
	s.goal.Timings.Enter(stepping)
	s.move()
	s.evaluate()
	// Where the optimal X is not unique, S is nearly singular. So the shift also damps the step, in proportion to the errors.
	damping := dampingShare * (s.complementarity() + s.weightedResidual()) / s.metricSize
	return s.set(s.y, max(leastShift, shiftFall*s.shift, damping))
}

// assess returns a candidate for the answer near the iterate, with its errors.
func (s *solver) assess() (point, engine.Progress) {
	c := point{v: dense.View(slices.Clone(s.v.Data), s.v.Rows, s.v.Cols), x: slices.Clone(s.x), y: s.shiftedMultipliers()}
	residual, primal, dualResidual := slices.Clone(s.residual), s.matrixCost, 0.0
	for k, x := range s.variables { // each variable takes up as much of its constraint's residual as it can
		c.x[k] = max(s.x[k]+residual[x.row]/x.coefficient, 0)
		residual[x.row] -= x.coefficient * (c.x[k] - s.x[k])
		primal += x.cost * c.x[k]
		dualResidual = max(dualResidual, x.coefficient*c.y[x.row]-x.cost)
	}
	dual := dense.Dot(s.b, c.y)
	offset := s.Problem.Offset
	scale := 1 + math.Abs(primal+offset) + math.Abs(dual+offset)
	return c, engine.Progress{
		Primal: primal + offset, Dual: dual + offset, Gap: math.Abs(primal-dual) / scale,
		PrimalInfeasibility: dense.Norm(residual) / (1 + dense.MaxAbs(s.b)),
		DualInfeasibility:   max(dualResidual, s.hiddenGap()/scale),
		PrimalStep:          s.primalStep, DualStep: s.dualStep,
	}
}

// shiftedMultipliers returns a y whose S is nearly the definite S + σM. It lowers the multiplier of each
// semidefinite A_p by its share of σM, as far as the bounds on y allow.
func (s *solver) shiftedMultipliers() []float64 {
	change := make([]float64, len(s.y))
	for p, sign := range s.sign {
		change[p] = -sign * s.shift * s.weight[p]
	}
	for k, x := range s.variables {
		if x.coefficient*change[x.row] > s.z[k] {
			change[x.row] = s.z[k] / x.coefficient
		}
	}
	dense.Axpy(1, s.y, change)
	return change
}

// Best implements engine.Solver.
func (s *solver) Best() *model.Solution { return s.solution(s.best) }

// solution returns a candidate in the numbering of the problem.
func (s *solver) solution(c point) *model.Solution {
	v := dense.NewMat(c.v.Rows, c.v.Cols)
	var pattern [][2]int32
	graph := s.matrixBlock().Graph(true)
	for i, position := range s.tree.Position {
		copy(v.Row(i), c.v.Row(int(position)))
		for _, j := range graph.Neighbours(int32(i)) {
			if int(j) > i {
				pattern = append(pattern, [2]int32{int32(i), j})
			}
		}
	}
	blocks, x := make([]model.Primal, len(s.Problem.Blocks)), slices.Clone(c.x)
	for k, b := range s.Problem.Blocks {
		if k == s.block {
			blocks[k].Matrix = psd.FromFactor(v, pattern)
		} else {
			blocks[k].Vector, x = x[:b.Size:b.Size], x[b.Size:]
		}
	}
	return &model.Solution{X: blocks, Y: slices.Clone(c.y)}
}

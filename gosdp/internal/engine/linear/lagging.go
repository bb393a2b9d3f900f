package linear

import (
	"math"
	"math/rand/v2"

	"gosdp/gosdp/internal/algebra/dense"
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/engine/linear/krylov"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/host/rates"
)

// Prices are the times of the parts of a solve, in nanoseconds on one thread.
type Prices struct {
	// Assembly is the time to form all elements of B, and Product the time to multiply B by a vector
	// without forming it.
	Assembly, Product float64
}

// stepCosts holds the time of a factorisation and that of a step of conjugate gradients, in one precision.
type stepCosts struct{ factor, step float64 }

// stepsPerFactor is the number of steps that take as long as the factor.
func (c stepCosts) stepsPerFactor() float64 { return c.factor / c.step }

// costsByPrecision returns the costs with the last, dense supernode in single and in double precision.
// They are equal if the tree does not allow single precision.
func (s *Structure) costsByPrecision(p Prices, threads int) (single, double stepCosts) {
	// The times are divided by the number of threads later. Substitutions are limited by memory and gain
	// less from threads, so their times are raised here to make up for that.
	slowdown := math.Sqrt(float64(threads))
	n, _ := s.Tree.Shape(s.Tree.Nodes() - 1)
	factor, solve := sparse.FactorTime(float64(n), 0), sparse.SolveTime(float64(n), 0)
	others := stepCosts{
		factor: p.Assembly + s.Tree.Total(sparse.FactorTime) - factor,
		step:   p.Product + s.Tree.Total(sparse.SolveTime) - solve,
	}
	double = stepCosts{others.factor + factor, others.step + float64(threads)*solve}
	if !s.Tree.CanRound() {
		return double, double
	}
	return stepCosts{others.factor + rates.SingleShare*factor, others.step + rates.SingleShare*slowdown*solve}, double
}

// GainsByLagging reports whether NewLagging is worth using: the system must be definite, and a factor must
// cost many steps of conjugate gradients.
func (s *Structure) GainsByLagging(p Prices, threads int) bool {
	if len(s.border) > 0 || s.Tree.Nodes() == 0 {
		return false
	}
	single, _ := s.costsByPrecision(p, threads)
	return single.stepsPerFactor() > leastStepsPerFactor
}

// LaggingTime is the mean time of an iteration under NewLagging, with the assembly.
func (s *Structure) LaggingTime(p Prices, threads int) float64 {
	single, double := s.costsByPrecision(p, threads)
	factoring := factoredInSingle*single.factor + factoredInDouble*double.factor
	return factoring + min(usualSteps*single.step, stepsShare*single.factor)
}

// LaggingFloats is the memory that NewLagging needs in addition to Floats.
func (s *Structure) LaggingFloats(threads int) float64 {
	return float64(s.Tree.Size()*krylov.Vectors) + dense.SingleFloats(s.Tree.Size(), threads)
}

// Lagging is the System that runs conjugate gradients, preconditioned by a factor that may lag behind the
// matrix. It saves time in two ways: a factor is kept for as many iterations as that is cheaper than a new
// one, and it is made in single precision for as long as that is accurate enough. With a new factor in
// double precision it is the direct System. Its choices depend on counted work and not on the clock, so
// runs repeat exactly.
type Lagging struct {
	*Direct
	// Y, unless it is nil, is the caller's current y. A residual r of the system moves the duality gap by y'r, and
	// where y is large that would take several more digits of r. So y is made the first direction of conjugate
	// gradients in each iteration, and y'r is zero.
	Y []float64

	cg             *krylov.Solver
	multiply       krylov.Map
	rowNorms       []float64
	single, double stepCosts
	balance        float64
	singleWorks    bool    // single precision has not failed yet
	pinned         []int32 // the rows that depend on others

	age       int     // of the factor, in iterations; negative if there is none worth keeping
	atFactor  int     // the total of steps when the factor was made
	atUpdate  int     // the total of steps at the start of this iteration
	lateSteps float64 // the steps expected of an iteration that uses a factor of age 1
	worth     float64 // the steps that this iteration may take before another factor would have been cheaper
}

// NewLagging is NewDirect for a structure that GainsByLagging. multiply applies B.
func (s *Structure) NewLagging(m Matrix, balance float64, threads int, p Prices, multiply krylov.Map) *Lagging {
	l := &Lagging{
		Direct: s.NewDirect(m, balance, threads), multiply: multiply, rowNorms: m.RowNorms,
		age: -1, lateSteps: firstLateSteps, worth: math.Inf(1),
	}
	l.single, l.double = s.costsByPrecision(p, threads)
	l.ldl.Rounding = s.Tree.CanRound()
	l.cg = krylov.New(len(m.RowNorms), l.multiplyIndependent, l.precondition)
	return l
}

// Inexact implements System.
func (l *Lagging) Inexact() bool { return l.ldl.Rounding || l.age > 0 }

// costs are those of the current factor's precision.
func (l *Lagging) costs() stepCosts {
	if l.ldl.Rounding {
		return l.single
	}
	return l.double
}

// steps is the number of steps of conjugate gradients in this iteration so far.
func (l *Lagging) steps() float64 { return float64(l.cg.Steps - l.atUpdate) }

// breakEvenSteps is the number of steps that use up the time saved by factoring in single precision.
func (l *Lagging) breakEvenSteps() float64 {
	return (l.double.factor - l.single.factor) / l.single.step
}

// Update implements System.
func (l *Lagging) Update(t *par.Team, balance float64) bool {
	l.balance = balance
	l.cg.Forget()
	if !l.started {
		return l.start(t)
	}
	if l.age == 1 {
		l.lateSteps = l.steps()
	}
	keep := l.worthKeeping()
	if l.age == 0 && singleAgeing*l.steps() > l.breakEvenSteps() {
		l.singleWorks, keep = false, false
	}
	l.atUpdate = l.cg.Steps
	if keep {
		l.worth = l.meanCost()
		l.age++
		return true
	}
	return l.refactor(t)
}

// worthKeeping reports whether one more iteration with this factor is likely to cost less than the mean of
// its iterations so far, the factorisation included. Renewing when it would not minimises that mean.
func (l *Lagging) worthKeeping() bool {
	if l.age < 0 {
		return false
	}
	next := ageing * l.steps()
	if l.age == 0 {
		next = max(next, l.lateSteps)
	}
	return next < l.meanCost()
}

// meanCost is that of the iterations with this factor so far, the factorisation included, in steps.
func (l *Lagging) meanCost() float64 {
	return (l.costs().stepsPerFactor() + float64(l.cg.Steps-l.atFactor)) / float64(l.age+1)
}

// stepLimit is the number of steps after which a solve gives up on the factor. The steps of an iteration may cost as
// much as a new factor. But those of its first solve foretell the rest, so that one gives up far sooner.
func (l *Lagging) stepLimit() int {
	limit := l.costs().stepsPerFactor() - l.steps()
	if l.steps() == 0 {
		limit = min(limit, firstSolveShare*l.worth)
	}
	return int(limit)
}

// start makes the first factor. Dependent rows can be found only in double precision, so a factor in
// single precision is kept only if the matrix seems nonsingular.
func (l *Lagging) start(t *par.Team) bool {
	l.age = 0
	rounding := l.ldl.Rounding
	if !rounding || !l.Direct.Update(t, l.balance) || !l.seemsNonsingular(t) {
		l.started, l.ldl.Rounding = false, false
		clear(l.ldl.Pinned)
		if !l.Direct.Update(t, l.balance) {
			return false
		}
	}
	l.singleWorks = rounding
	for row, position := range l.ldl.Tree.Position {
		if l.ldl.Pinned[position] {
			l.pinned = append(l.pinned, int32(row))
		}
	}
	return true
}

// seemsNonsingular reports whether iterative refinement converges for a random right-hand side. If B had a
// null vector, the residual would keep its component along that.
func (l *Lagging) seemsNonsingular(t *par.Team) bool {
	const passes, solved = 10, 1e-7
	arena, m := t.Scratch(), len(l.rowNorms)
	defer arena.Release(arena.Mark())
	residual, x, image := arena.Take(m), arena.Take(m), arena.Take(m)
	random := rand.New(rand.NewPCG(1, 1))
	for p, norm := range l.rowNorms {
		residual[p] = norm * random.NormFloat64()
	}
	for range passes {
		l.precondition(t, x, residual)
		l.multiply(t, image, x)
		dense.Axpy(-1, image, residual)
		for p, norm := range l.rowNorms {
			x[p] = residual[p] / norm
		}
		if dense.MaxAbs(x) < solved {
			return true
		}
	}
	return false
}

// refactor factors the matrix of this iteration, in double precision if single fails.
func (l *Lagging) refactor(t *par.Team) bool {
	l.age, l.atFactor, l.atUpdate = 0, l.cg.Steps, l.cg.Steps
	l.ldl.Rounding, l.worth = l.singleWorks, l.double.factor/l.single.step
	factored := l.Direct.Update(t, l.balance)
	if !factored && l.singleWorks {
		l.singleWorks = false
		return l.refactor(t)
	}
	return factored
}

// Solve implements System. Once the steps of this iteration have cost as much as a factorisation, it makes
// a new factor, or one in double precision, and begins again.
func (l *Lagging) Solve(t *par.Team, x []float64, tol float64) {
	arena := t.Scratch()
	defer arena.Release(arena.Mark())
	rhs := arena.Take(len(x))
	copy(rhs, x)
	limit := l.stepLimit()
	if l.steps() == 0 && l.Inexact() && l.Y != nil {
		copy(x, l.Y)
		l.clearPinned(x)
		l.cg.Include(t, x)
		copy(x, rhs)
	}
	for ; l.Inexact(); limit = l.stepLimit() {
		l.clearPinned(x)
		if l.cg.Solve(t, x, tol, limit) || t.Stopped() {
			return
		}
		l.noteFailure()
		copy(x, rhs)
		if !l.refactor(t) {
			break
		}
	}
	l.Direct.Solve(t, x, 0)
}

// noteFailure records that conjugate gradients did not converge in time with this factor. For a new factor
// the precision is to blame, and for an old one its age.
func (l *Lagging) noteFailure() {
	switch l.age {
	case 0:
		l.singleWorks = false
	case 1:
		l.lateSteps = ageing * l.costs().stepsPerFactor()
	}
	l.age = -1
}

// Review implements System. An inaccurate direction is blamed on the factor's age or precision before the
// regularisation is raised.
func (l *Lagging) Review(accurate bool) {
	if accurate || !l.Inexact() {
		l.Direct.Review(accurate)
	}
	if !accurate {
		l.singleWorks = l.singleWorks && l.age > 0
		l.age, l.lateSteps = -1, l.double.factor
	}
}

// Discard implements System. The factor stays if it may serve again.
func (l *Lagging) Discard() {
	if !l.worthKeeping() {
		l.Direct.Discard()
	}
}

// clearPinned zeroes the dependent rows. Their unknowns are pinned at zero, so conjugate gradients must
// leave them out.
func (l *Lagging) clearPinned(x []float64) {
	for _, row := range l.pinned {
		x[row] = 0
	}
}

func (l *Lagging) multiplyIndependent(t *par.Team, out, v []float64) {
	l.multiply(t, out, v)
	l.clearPinned(out)
}

func (l *Lagging) precondition(t *par.Team, out, residual []float64) {
	copy(out, residual)
	l.Direct.Solve(t, out, 0)
	l.clearPinned(out)
}

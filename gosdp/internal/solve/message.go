package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/plan"
	"gosdp/gosdp/internal/verdict"
)

// This file has the sentences of a result's message. The optional ones begin with a space.

// counted writes a number with its noun, in the singular or the plural.
func counted[T int | float64](number T, noun string) string {
	if number == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%v %ss", number, noun)
}

// optimality is the first sentence for an optimal answer.
func (d *driver) optimality(a *answer) string {
	largest := a.report.LargestError()
	if largest <= d.Tol {
		return fmt.Sprintf("All six errors are within %g.", d.Tol)
	}
	return fmt.Sprintf("All six errors are within %g, apart from rounding. One is reported as %.1e, "+
		"because it is a difference of terms that are far larger than b or C.", d.Tol, largest)
}

// dependsOnRounding says why higher precision has given no claim at an ordinary tolerance.
const dependsOnRounding = " The rounding of the data alone could move the optimum by more than tol. " +
	"If the data are meant exactly as they are, pass a tol such as 1e-25."

// onlyWithDigits is the first sentence for the answer of the last resort.
func (d *driver) onlyWithDigits() string {
	return fmt.Sprintf("All six errors are within %g in higher precision, and the result keeps those digits as its precise point. "+
		"The errors that are reported are those of that point rounded to doubles, and the largest is %.1e.",
		d.Tol, d.inDigits.rounded.LargestError())
}

// excludedSizes says up to which size a certificate rules out a feasible X or y, unless it is exact.
func excludedSizes(a *answer, variable string) string {
	if math.IsInf(a.report.ExcludedSize(), 1) {
		return ""
	}
	return fmt.Sprintf(" With its residual, it rules out every %s of size below %.0e.", variable, a.report.ExcludedSize())
}

// caveats lists what a claim rests on, where that is not the usual.
func (d *driver) caveats(a *answer) (text string) {
	if a.report.Zero && d.problem.LargestCost() != 0 {
		text += " The optimal value is zero to within the tolerance."
	}
	if a.report.Estimated {
		text += " S was too large to factor, so the dual bound is not proved: it rests on a Lanczos estimate of the least eigenvalue."
	}
	return text
}

// ending says why the run of an answer ended.
func ending(a *answer) string {
	if a.reason == engine.BrokeDown {
		return "No further step could be taken"
	}
	return "Progress stalled"
}

// shortfall says how good the returned iterate is. Where the six errors look better than it is, it names the test that failed.
func (d *driver) shortfall(a *answer) string {
	r := a.report
	if !r.Measured() {
		return "The best iterate is returned; its errors could not all be measured."
	}
	text := fmt.Sprintf("The best iterate is returned; its largest error is %.1e.", r.LargestError())
	excess, near := r.Excess, nearTolerance/d.Tol
	switch {
	case max(excess.Rows, excess.Slack, excess.Objective) <= max(r.LargestError()/d.Tol, 1):
		return text
	case excess.Rows >= max(excess.Slack, excess.Objective) || excess.Rows > near:
		return text + fmt.Sprintf(" But constraint %d is violated by %.1e, relative to its own terms.",
			r.WorstRow, verdict.Relative(excess.Rows, d.Tol))
	case excess.Slack >= excess.Objective || excess.Slack > near:
		if d.isSlackBlock(d.problem, r.WorstBlock) {
			return text + fmt.Sprintf(" But y has the wrong sign for an inequality, by %.1e relative to its own terms.",
				verdict.Relative(excess.Slack, d.Tol))
		}
		block, _ := d.blockNames(d.problem)(r.WorstBlock)
		return text + fmt.Sprintf(" But S of block %d is outside its cone by %.1e, relative to its own terms.",
			block, verdict.Relative(excess.Slack, d.Tol))
	}
	return text + fmt.Sprintf(" But by the gap and the residuals, the objective may have a relative error of %.1e.",
		verdict.Relative(excess.Objective, d.Tol))
}

// advice names the likely cause of a solve that fell short, and what the user can do.
func (d *driver) advice(a *answer) string {
	isFar := !a.within(nearTolerance, d.Tol)
	if ray := d.bestRay; ray != nil && isFar {
		variable := "y"
		if ray.solution.X == nil {
			variable = "X"
		}
		return fmt.Sprintf("No %s of size below %.0e is feasible, but a larger one may be: the problem is at the edge of infeasibility, "+
			"or its solution is far larger than its data.", variable, ray.report.ExcludedSize())
	}
	if d.problem.HasLogarithms() && isFar {
		return "A problem with logarithms may be unbounded, or have no point at which they are finite, without any " +
			"certificate to show it: bound the variables, and check that the constraints can hold strictly."
	}
	advice := "This is typical where the problem or its dual has no strictly feasible point, or the optimum is not attained. " +
		"It may help to state implied equalities as equalities, to bound the variables, or to pass a larger tol."
	if a.solution.Precise != nil {
		advice += " At this tol the rounding of the data counts too, so leave out constraints that are redundant only up to rounding."
	}
	if a.method != plan.MostAccurate && d.Method != engine.Auto {
		advice += fmt.Sprintf(" Method %q or %q may get further.", engine.Auto, plan.MostAccurate)
	}
	return advice
}

package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/verdict"
)

// The sentences of a result's message.

func (d *driver) optimality(a *answer) string {
	if a.report.Largest() <= d.Tol {
		return fmt.Sprintf("All six errors are within %g.", d.Tol)
	}
	return fmt.Sprintf("All six errors are within %g, apart from rounding.", d.Tol)
}

// reach says up to which size a certificate rules out a solution.
func reach(a *answer, of string) string {
	if math.IsInf(a.report.Reach(), 1) {
		return ""
	}
	return fmt.Sprintf(" Its residual leaves room only for an %s of size %.0e or more.", of, a.report.Reach())
}

// remarks lists what a claim rests on, where that is not the usual.
func (d *driver) remarks(a *answer) (text string) {
	if largest := a.report.Largest(); largest > d.Tol && !a.report.Ray {
		text += fmt.Sprintf(" In the given units an error reaches %.1e, which is rounding in terms far larger than b or C.", largest)
	}
	if a.report.Zero && d.problem.LargestCost() != 0 {
		text += " The objective cannot be told from zero."
	}
	if a.report.Estimated {
		text += " S was too large to factor, so the dual bound rests on Lanczos's estimate of its least eigenvalue."
	}
	return text
}

func ending(a *answer) string {
	if a.reason == engine.BrokeDown {
		return "No further step could be taken"
	}
	return "Progress stalled"
}

// shortfall names what keeps an answer from being claimed.
func (d *driver) shortfall(a *answer) string {
	if math.IsInf(a.report.Largest(), 1) {
		return "The best iterate is returned; its errors could not all be measured."
	}
	text := fmt.Sprintf("The best iterate is returned; its largest error is %.1e.", a.report.Largest())
	e, near := a.report.Excess, nearTolerance/d.Tol
	switch {
	case max(e.Rows, e.Slack, e.Objective) <= max(a.report.Largest()/d.Tol, 1):
		return text
	case e.Rows >= max(e.Slack, e.Objective) || e.Rows > near:
		return text + fmt.Sprintf(" But constraint %d is off by %.1e of its size.", a.report.WorstRow, verdict.Relative(e.Rows, d.Tol))
	case e.Slack >= e.Objective || e.Slack > near:
		return text + fmt.Sprintf(" But S of block %d is outside its cone by %.1e of its size.", d.callersBlock(a.report.WorstBlock), verdict.Relative(e.Slack, d.Tol))
	}
	return text + fmt.Sprintf(" But the gap and the residuals leave the objective in doubt by %.1e of itself.", verdict.Relative(e.Objective, d.Tol))
}

// callersBlock is the number by which the caller knows a block.
func (d *driver) callersBlock(k int) int {
	if appended := k - (len(d.problem.Blocks) - len(d.Owners)); appended >= 0 {
		return int(d.Owners[appended])
	}
	return k
}

func (d *driver) advice(a *answer) string {
	if ray := d.bestRay; ray != nil && !a.within(nearTolerance, d.Tol) {
		side := "y"
		if ray.solution.X == nil {
			side = "X"
		}
		return fmt.Sprintf("No %s of size below %.0e is feasible, but a larger one may be: the problem is at the edge of infeasibility, "+
			"or its solution is far larger than its data.", side, ray.report.Reach())
	}
	if d.problem.HasLogarithms() && !a.within(nearTolerance, d.Tol) {
		return "A problem with logarithms may be unbounded, or have no point at which they are finite, without any " +
			"certificate to show it: bound the variables, and check that the constraints can hold strictly."
	}
	advice := "This is typical where one side has no strictly feasible point or the optimum is not attained: " +
		"remove implied equalities, bound the variables, or accept a larger tol."
	if a.method != ipm.Dense && d.Method != engine.Auto {
		advice += ` Method "auto" or "dense" may get further.`
	}
	return advice
}

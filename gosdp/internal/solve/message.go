package solve

import (
	"fmt"
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/engine/ipm"
	"gosdp/gosdp/internal/verdict"
)

// The sentences of a result's message.

func (s *search) optimality(a *answer) string {
	if a.report.Plain() <= s.Tol {
		return fmt.Sprintf("All six errors are within %g.", s.Tol)
	}
	return fmt.Sprintf("All six errors are within %g once the data are equilibrated.", s.Tol)
}

// reach says up to which size a certificate rules out a solution.
func reach(a *answer, of string) string {
	if math.IsInf(a.report.Reach, 1) {
		return ""
	}
	return fmt.Sprintf(" Its residual leaves room only for an %s of size %.0e or more.", of, a.report.Reach)
}

// remarks lists what a claim rests on, where that is not the usual.
func (s *search) remarks(a *answer) (text string) {
	if plain := a.report.Plain(); plain > s.Tol {
		text += fmt.Sprintf(" In the given units an error reaches %.1e, because the numbers that it is made of are far larger than those that it is divided by.", plain)
	}
	if a.report.Own.Zero && s.problem.LargestCost() != 0 {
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
func (s *search) shortfall(a *answer) string {
	if math.IsInf(a.report.Plain(), 1) {
		return "The best iterate is returned; its errors could not all be measured."
	}
	text := fmt.Sprintf("The best iterate is returned; its largest error is %.1e.", a.report.Plain())
	switch own := a.report.Own; {
	case a.report.OwnExcess(s.Tol) <= max(a.plain/s.Tol, 1):
		return text
	case own.Rows >= max(own.Slack, own.Objective) || own.Rows > verdict.OwnFactor*nearTolerance:
		return text + fmt.Sprintf(" But constraint %d is off by %.1e of its own terms.", own.WorstRow, own.Rows)
	case own.Slack >= own.Objective || own.Slack > verdict.OwnFactor*nearTolerance:
		return text + fmt.Sprintf(" But S of block %d is outside its cone by %.1e of its own terms.", s.callersBlock(own.WorstBlock), own.Slack)
	default:
		return text + fmt.Sprintf(" But the gap and the residuals leave the objective in doubt by %.1e of itself.", own.Objective)
	}
}

// callersBlock is the number by which the caller knows a block.
func (s *search) callersBlock(k int) int {
	if appended := k - (len(s.problem.Blocks) - len(s.Owners)); appended >= 0 {
		return int(s.Owners[appended])
	}
	return k
}

func (s *search) advice(a *answer) string {
	if ray := s.bestRay; ray != nil && a.distance() > nearTolerance {
		side := "y"
		if ray.solution.X == nil {
			side = "X"
		}
		return fmt.Sprintf("No %s of size below %.0e is feasible, but a larger one may be: the problem is at the edge of infeasibility, "+
			"or its solution is far larger than its data.", side, ray.report.Reach)
	}
	if s.problem.HasLogarithms() && a.distance() > nearTolerance {
		return "A problem with logarithms may be unbounded, or have no point at which they are finite, without any " +
			"certificate to show it: bound the variables, and check that the constraints can hold strictly."
	}
	advice := "This is typical where one side has no strictly feasible point or the optimum is not attained: " +
		"remove implied equalities, bound the variables, or accept a larger tol."
	if a.method != ipm.Dense && s.Method != engine.Auto {
		advice += ` Method "auto" or "dense" may get further.`
	}
	return advice
}

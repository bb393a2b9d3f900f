// Package solve drives one solve. It runs the planner's choice and, if that falls short,
// the further attempts of attempts.go. A watch follows each run, and package verdict
// decides which answers may be claimed.
package solve

import (
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/idle"
	"gosdp/gosdp/internal/rewrite/noise"
)

// Solve solves a minimisation. The error is a *TooLarge or an *Inapplicable; a
// solve that falls short is no error, and its Outcome says why.
func Solve(p *model.Problem, settings Settings) (*Outcome, error) {
	outcome, err := solveOnce(p, settings)
	if err != nil || outcome.Solution.Claim == model.Point {
		return outcome, err
	}
	// A certificate is none if it rests on noise, or on the absence of small numbers that were meant.
	if homogeneous, found := noise.WithoutFaintB(p, settings.Noise); homogeneous != nil && outcome.Status == PrimalInfeasible {
		if outcome, err = solveOnce(homogeneous, settings); err == nil {
			outcome.Message += found.Message(settings.Owners)
		}
	} else if outcome.noise.WidelySpread {
		settings.Noise = 0
		if literal, err := solveOnce(p, settings); err == nil && literal.Status == Optimal {
			return literal, nil
		}
	}
	return outcome, err
}

func solveOnce(p *model.Problem, settings Settings) (*Outcome, error) {
	const usualIterations = 64
	d := &driver{history: make([]Record, 0, usualIterations), lowerBound: math.Inf(-1)}
	d.timings.Enter(engine.Planning)
	var err error
	d.job, err = newJob(p, settings)
	if err != nil {
		return nil, err
	}
	defer d.close()
	if err := d.solve(); err != nil {
		return nil, err
	}
	return d.outcome(), nil
}

// driver holds what the runs of one solve share.
type driver struct {
	*job
	*frame     // of the current run
	history    []Record
	timings    engine.Timings
	halt       Status  // the limit that ended the solve, if one did
	notes      string  // what was tried after the first run
	bytes      float64 // the most that a run was predicted to need
	best       *answer
	bestRay    *answer // of those that were refused
	lowerBound float64 // the best b'y of a y that was exactly feasible
	// stillIdle is set once a run has pressed on a bound that its frame set aside.
	stillIdle *idle.Bounds

	left         State // for a later solve
	stateOffered bool
	pointOffered []engine.Method
}

// solve makes the attempts in one frame. If a bound that the frame set aside turns
// out to matter, it puts that back and begins again.
func (d *driver) solve() error {
	const mostGuesses = 3 // the frames that may set bounds aside
	d.frame = d.firstFrame()
	for guess := 1; ; guess++ {
		planned, err := d.runPlanned()
		if planned != nil {
			d.attemptAfter(planned)
		}
		if err != nil || d.cutShort() {
			return err
		}
		if d.stillIdle == nil {
			if planned != nil {
				d.sharpenZero(planned)
			}
			return nil
		}
		if guess == 1 {
			d.notes += " A very large bound was first set aside, and turned out to matter."
		}
		if guess == mostGuesses {
			d.stillIdle.Clear()
		}
		d.frame, d.stillIdle = d.frameWithout(d.stillIdle), nil
	}
}

func (d *driver) solved() bool { return d.best != nil && d.best.report.Accepted() }

// cutShort reports whether a limit or the caller has ended the solve.
func (d *driver) cutShort() bool { return d.halt != "" || d.team.Stopped() }

// over reports whether the current frame has no use for another run.
func (d *driver) over() bool { return d.solved() || d.stillIdle != nil || d.cutShort() }

// keep takes an answer if it is the best so far, and notes whether it fails by a bound that was set aside.
func (d *driver) keep(a *answer) {
	d.holdToLowerBound(&a.report)
	switch {
	case a.report.Ray && !a.report.Accepted():
		if 0 < a.report.Largest() && a.report.Largest() <= d.Tol && (d.bestRay == nil || a.report.Miss() < d.bestRay.report.Miss()) {
			d.bestRay = a
		}
	case d.best == nil || a.beats(d.best, d.Tol):
		d.best = a
	}
	d.noteBoundsPressedBy(a)
}

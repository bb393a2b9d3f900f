// Package solve drives one solve, from the caller's problem to its status.
//
// It removes rounding noise, puts the problem in a frame (frame.go), and runs the planner's
// choice (planned.go). If that falls short, it goes through a table of further attempts
// (attempts.go). A watch follows each run (watch.go): it maps what the run offers back to
// the caller's problem, where package verdict decides whether it may be claimed. Where
// doubles are not enough, it goes on in higher precision (climb.go and precise.go).
package solve

import (
	"math"

	"gosdp/gosdp/internal/engine"
	"gosdp/gosdp/internal/model"
	"gosdp/gosdp/internal/rewrite/idle"
	"gosdp/gosdp/internal/rewrite/noise"
)

// Solve solves a minimisation. The error is a *TooLarge, an *Inapplicable or an *OutOfReach; a
// solve that falls short is no error, and its Outcome says why.
//
// Which small numbers are rounding noise is a guess, and a claim of infeasibility must not rest
// on a guess. So in the two cases where it could, the other reading of the data is solved as well.
func Solve(p *model.Problem, settings Settings) (*Outcome, error) {
	outcome, err := solveOnce(p, settings)
	if err != nil || outcome.Solution.Claim == model.Point {
		return outcome, err
	}
	homogeneous, found := noise.WithoutTinyB(p, settings.Noise)
	switch {
	case homogeneous != nil && outcome.Status == PrimalInfeasible: // all of b was kept, and may be noise
		outcome, err = solveOnce(homogeneous, settings)
		if err == nil {
			outcome.Message += found.Message(settings.blockNames(p))
		}
	case outcome.noise.WidelySpread: // small numbers were removed, and may be meant
		settings.Noise = 0
		if literal, err := solveOnce(p, settings); err == nil && literal.Status == Optimal {
			return literal, nil
		}
	}
	return outcome, err
}

// solveOnce solves one reading of the data.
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
	if err := d.solveToTolerance(); err != nil {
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
	notes      string  // sentences for the message, on what was tried after the first run
	bytes      float64 // the most memory that a run was predicted to need
	best       *answer
	bestRay    *answer // the best of the rays that the verdict refused
	lowerBound float64 // the largest b'y of a y that was exactly feasible
	// inDigits is set if the best answer is that of the last resort, and needs its digits.
	inDigits *inDigitsAlone
	// faces is what facial reduction through a chain of faces has found.
	faces faces
	// sawNonzero says that an iterate has come near an optimum that is far from zero.
	sawNonzero bool
	// stillIdle is set once an answer has violated a bound that its frame set aside. It holds the other bounds.
	stillIdle *idle.Bounds

	// nextState is what this solve leaves for a later warm start.
	nextState State
	// What of the caller's start has been offered to a run already.
	stateOffered bool
	pointOffered []engine.Method
}

// solve makes the planned run and the attempts in one frame. If a bound that the frame
// set aside turns out to matter, it puts that bound back and begins again.
func (d *driver) solve() error {
	d.frame = d.firstFrame()
	if d.faces.isReduced {
		d.planner.KeepFaces()
	}
	for guess := 1; ; guess++ {
		planned, err := d.runPlanned()
		if planned != nil {
			d.pairWithFace()
			d.attemptAfter(planned)
		}
		if err != nil || d.cutShort() {
			return err
		}
		if d.stillIdle == nil {
			if planned != nil {
				d.seekExactZero(planned)
			}
			return nil
		}
		switch {
		case d.stillIdle.AreLoose():
			d.notes += " Inequalities that the start was far from were first set aside, and then put back because the answer violated one."
			d.stillIdle.Clear()
			d.pointOffered = nil // the start was not at fault
		case guess == 1:
			d.notes += " A very large bound was first set aside, and then put back because the answer violated it."
		case guess == mostGuesses:
			d.stillIdle.Clear()
		}
		d.frame, d.stillIdle = d.frameWithout(d.stillIdle), nil
	}
}

func (d *driver) solved() bool { return d.best != nil && d.best.report.Accepted() }

// cutShort reports whether a limit or the caller has ended the solve.
func (d *driver) cutShort() bool { return d.halt != "" || d.team.Stopped() }

// doneWithFrame reports whether the current frame has no use for another run.
func (d *driver) doneWithFrame() bool { return d.solved() || d.stillIdle != nil || d.cutShort() }

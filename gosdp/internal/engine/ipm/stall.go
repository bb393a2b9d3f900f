package ipm

import "math"

const (
	// A measure has gained once it falls below this part of its least value so far.
	gainRatio = 0.8
	// patience is the number of iterations without a gain that a run may take.
	patience = 8
	// farError is the error above which a run may have to let one measure grow to lower another.
	farError = 1e-3
	// With both steps below blockedStep, or one of them near the end, the next iteration
	// meets the same obstacle. Such an iteration counts as blockedWeight more.
	blockedStep, blockedWeight = 5e-3, 3
)

// stallWatch notices when nothing has improved for some iterations.
type stallWatch struct {
	errors [3]float64 // the least so far, as a point and as each ray
	idle   int
}

// noValues are the least values of three measures before the first iterate.
var noValues = [3]float64{math.MaxFloat64, math.MaxFloat64, math.MaxFloat64}

func newStallWatch() stallWatch { return stallWatch{errors: noValues} }

func (s *solver) isFar() bool { return s.best.worst() > farError }

// stalled takes note of an iterate, and reports whether the run should end.
func (w *stallWatch) stalled(s *solver, rays rayErrors) bool {
	w.idle++
	far := s.isFar()
	steps := s.now.Steps
	if max(steps.Primal, steps.Dual) < blockedStep || !far && shorter(steps) < blockedStep {
		w.idle += blockedWeight
	}
	if !far && shorter(steps) == 1 { // full steps that gain nothing have reached a fixed point
		w.idle++
	}
	for k, v := range [3]float64{s.errorOf(s.now), rays.y, rays.x} {
		if lower(&w.errors[k], v) {
			w.idle = 0
		}
	}
	if s.stepper.gained() {
		w.idle = 0
	}
	return w.idle > patience
}

// lower records a value if it is a gain on the least so far, and reports whether it is.
func lower(least *float64, value float64) bool {
	gained := value < gainRatio**least
	if gained {
		*least = value
	}
	return gained
}

package solve

// How a solve on a chain of faces shares the work with the solve of the problem as given.
const (
	// Of a limit above leastOnFaces iterations, the solve on the faces leaves up to spareIterations to the other.
	leastOnFaces, spareIterations = 100, 50
	// The verdict lets each of two optimal answers be off by so many times the gap that tol allows.
	agreementFactor = 20
	// A lift that enlarges X or y by more than mostGrowth may be optimal, but is hard to check: computed eigenvalues would show
	// only its rounding. A solve of the problem as given then looks for a smaller one, if it is predicted to take less than smallerLiftSeconds.
	mostGrowth, smallerLiftSeconds = 1e6, 10
)

// When an optimum of zero is in doubt.
const (
	// An iterate contradicts it if its objective is leastNonzero or more on the equilibrated data, and its gap within nonzeroGap of that.
	leastNonzero, nonzeroGap = 0.1, 0.01
	// On a face its residuals must be within this share of tol, or within leastZeroResidual, which is near their rounding.
	zeroResidualShare, leastZeroResidual = 1e-3, 1e-13
)

// liftSlacks are the shares of tol by which a lift may leave its cone, in the order in which they are tried. A larger slack gives a smaller lift.
var liftSlacks = [...]float64{0.1, 1e-3, 0}

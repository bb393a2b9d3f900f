package ipm

// The constants of the ladder that were chosen by experiment. Those of its cold start, its drift and its stalls are in tuning.go.

// What a run is expected to need.
const (
	// From an approximate optimum it takes iterationsPerDigit, and at least leastWarmIterations.
	iterationsPerDigit, leastWarmIterations = 0.5, 8
	// A rung reaches a tolerance of about its roundoff to the power reachOfRung.
	reachOfRung = 0.7
)

// farStart is the margin of a cold start from afar. A start below the solution leads to short steps and a stall,
// whereas one above it costs about an iteration for each digit, and digits that the higher precision can spare.
const farStart = 1e10

// farRayError is the error at which such a run first offers a ray. A rougher one does not rule out the solution that it seeks.
const farRayError = 1e-20

// stepBack is the gap of a warm start, as a multiple of the error of the point that it is made from.
// The residuals that centring leaves are then small beside the gap.
const stepBack = 3

// The end game. predict explains it.
const (
	// It begins once the predictor overshoots by less than endGameOvershoot.
	endGameOvershoot = 0.3
	// A full step leaves about σ of the iterate. It is cut short where it would leave less than endGameMargin of that.
	endGameMargin = 0.3
	// Below leastSigma, float64 could not tell how much a step leaves.
	leastSigma = 1e-12
)

// Holding y back. regularisation explains it.
const (
	// It begins where the product exceeds outgrownProduct·tol². Below that, luck with the rounding may still be enough.
	outgrownProduct = 10
	// holdingBack is some 10⁴ times the roundoff of double-double. More leaves a residual that holds the objectives apart.
	holdingBack = 1e-27
)

package solve

// When an answer counts as near an optimum.
const (
	// nearTolerance is the tol that a NearOptimal result would meet.
	nearTolerance = 1e-4
)

// How much the further attempts of attempts.go may cost. Seconds are the planner's predictions.
const (
	// An interior-point run needs about leastIterations, so no attempt begins with fewer left.
	// One that has not succeeded within mostIterations seldom does, and leaves the rest to the others.
	leastIterations, mostIterations = 20, 60
	// An attempt may take slowerBy times as long as the planned run, or alwaysSeconds if that is more:
	// a user who has no answer will wait that long for one.
	slowerBy, alwaysSeconds = 100, 60
	// An answer whose errors are within almostFactor·tol is nearly as useful as an optimal
	// one, so an attempt to improve it may take only almostSeconds.
	almostFactor, almostSeconds = 5, 1
	// Double-double arithmetic is far slower than double. It may take polishSeconds to
	// improve on a near-optimal answer, and rescueSeconds where there is none.
	polishSeconds, rescueSeconds = 3, 15
	// The length of a first-order run cannot be predicted. As an attempt it gets this
	// multiple of the planned run's time, or almostSeconds if that is more. Any other run within that time counts as quick.
	firstOrderShare = 5
	// The search for an exact zero solves two more problems. It is made unasked only
	// where the planned run took less than this, so that nobody notices the time.
	quickSeconds = 0.05
)

// How a solve on a chain of faces shares the work with the solve of the problem as given.
const (
	// Of a limit above leastOnFaces iterations, the solve on the faces leaves up to spareIterations to the other.
	leastOnFaces, spareIterations = 100, 50
	// The verdict lets each of two optimal answers be off by so many times the gap that tol allows.
	agreementFactor = 20
	// A lift that enlarges X or y by more than mostGrowth is a poor answer to read, even if it is optimal. A solve of
	// the problem as given then looks for a smaller one, if the dense method is predicted to take less than modestSeconds.
	mostGrowth, modestSeconds = 1e6, 0.5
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

// How the watch treats the points that a run offers.
const (
	// A run ends after so many refusals in a row without progress. It cannot
	// see that for itself, since its own errors may go on falling.
	mostRefusals = 5
	// A run may go on for so many iterations after its first acceptable answer, if that could be cleaner: see watch.polishExcess.
	polishIterations = 5
	// A first-order answer is polished while verdict.Report.HiddenGap exceeds this multiple of tol.
	// That gap is a worst case, which is seldom approached.
	mostHiddenGap = 20
	// Where a run is predicted to take less than tinySeconds, one more iteration costs less than a call from Python.
	// Its answer is polished by an extra digit, but not below leastExtraAim.
	// That is about where rounding begins to stall an interior-point method.
	tinySeconds, leastExtraAim = 1e-3, 1e-8
)

// How bounds that were set aside come back.
const (
	// After so many frames that set some bounds aside, the next has them all.
	mostGuesses = 3
	// An iterate that has gone far along a ray still holds a trace of the starting point, which may touch any
	// bound. A ray counts as blocked by a bound only if it fails by this multiple of what the verdict allows.
	blockedRayExcess = 1e8
	// A start whose relative duality gap is above unmovedGap is too rough, or C has changed
	// too much, for it to tell which inequalities are loose.
	unmovedGap = 1e-5
)

// rayTrimShares are the shares of a ray's largest entry below which an entry may be a trace of the starting point.
// That trace falls in proportion to the ray's length, or as the square root of it on the boundary of a cone.
var rayTrimShares = [...]float64{1e-10, 1e-5}

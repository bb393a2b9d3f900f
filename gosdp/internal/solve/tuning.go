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
	// A run that stalls within nearMissFactor·tol is about one iteration short. Of such runs on quadratic
	// assignment and decentralised control, most succeed from another start, and few in the embedding.
	nearMissFactor = 30
	// A run in higher precision that nobody asked for may take polishSeconds to improve on a
	// near-optimal answer, and rescueSeconds where there is none. Its problems converge slowly, so it gets mostOnLadder iterations.
	polishSeconds, rescueSeconds, mostOnLadder = 20, 60, 100
	// The last resort has to travel all the way to a solution that doubles cannot hold, and gets mostAsLastResort iterations.
	mostAsLastResort = 300
	// It also tests a certificate from an iterate whose objectives differ by less than togetherGap of their size.
	togetherGap = 0.1
	// Rounded to doubles, its answer may have roundingLoss times the errors of an earlier one with the same objective.
	roundingLoss = 3
	// The length of a first-order run cannot be predicted. As an attempt it gets this
	// multiple of the planned run's time, or almostSeconds if that is more. Any other run within that time counts as quick.
	firstOrderShare = 5
	// The run ahead of a slow dense one may be Newton's method on a factor, which can need this many iterations.
	mostAheadOfDense = 200
	// The search for an exact zero solves two more problems. It is made unasked only
	// where the planned run took less than this, so that nobody notices the time.
	quickSeconds = 0.05
)

// Tolerances beyond float64: see precise.go.
const (
	// Below leastOrdinaryTol, rounding X and y to float64 often loses more than tol allows, so the answer keeps more digits.
	leastOrdinaryTol = 1e-12
	// Doubles sometimes reach leastTolInDoubles, and are then far quicker than the ladder. For a lower tol they aim only at handOverTol.
	leastTolInDoubles, handOverTol = 1e-14, 1e-7
	// A tol of leastCasualTol or more, or one below leastTol, is often written to mean "as well as you can". Such a
	// solve is never refused, and takes only polishSeconds in higher precision, unless a time limit allows more.
	leastCasualTol = 1e-20
	// A tol between those is refused if the ladder would take more than longestUnasked seconds, and the caller has set no limit.
	longestUnasked = 3600
	// A prediction may be too long by mostOverestimate. So the ladder starts unless it would overrun a time limit by more.
	mostOverestimate = 10
	// Without an interior, a run may gain only a digit in ten iterations. It gets mostForDigits, unless the caller has set a limit.
	mostForDigits = 1000
	// A run that has divided the error by fairGain before it stalled had a good start, so no other is tried.
	fairGain = 1e4
	// With a duality gap, the violation of one side times its size stays near one. mostViolationBySize is safely below that.
	mostViolationBySize = 1e-4
	// leastTol leaves the highest precision a dozen digits to lose to the condition of the problem.
	leastTol = 1e-50
	// The ladder starts no nearer to the optimum than leastStartError, since the digits of doubles end soon after.
	leastStartError = 1e-11
	// roundingNoise is the largest threshold of noise that can be meant for rounding alone. It is the default.
	roundingNoise = 1e-14
)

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

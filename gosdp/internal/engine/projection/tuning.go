package projection

// The iteration and its acceleration.
const (
	// relaxation lengthens the Douglas–Rachford step. It converges for any factor below 2, and longer steps are faster.
	relaxation = 1.6
	// inexactness is the error allowed in a projection, relative to the last residual, so that it vanishes with that.
	inexactness = 0.03
	// usualMemory is how many steps Anderson acceleration combines, unless memory is short.
	usualMemory = 10
	// mostRise is the factor by which an accelerated step may raise the residual before it is
	// taken back. Good steps often raise it a little.
	mostRise = 1.5
	// ridge is added, relatively, to the diagonal of Anderson's normal equations, which are often nearly singular.
	ridge = 1e-8
	// leastChange damps the differences of residuals that are smaller than this share of the residual.
	// On an infeasible problem the residual tends to a constant, and the weights would grow without bound.
	leastChange = 1e-5
	// After strideFrom iterations only the slowest modes of the error are left, and successive steps hardly differ.
	// The acceleration then extrapolates once in longStride steps, so that its memory reaches further back at less cost.
	// That waits until the error is below farError, since strides keep an infeasible run from settling on its ray.
	strideFrom, longStride = 250, 4
	// mostRiseInStride replaces mostRise for the first step of a stride. It is lenient, because the rest of the
	// stride damps the fast modes that an extrapolation excites.
	mostRiseInStride = 30
)

// Reviews. A review measures the iterate, adds a record to the history, and adapts the penalty and the units.
const (
	// The interval between reviews is this share of the iterations so far, so that a million
	// iterations make fewer than eighty records, but at least leastInterval.
	intervalShare, leastInterval = 0.17, 5
	// watchedSteps is how many steps before a review are compared. Doing so costs several passes over the vectors.
	watchedSteps = 8
)

// Adapting the penalty σ.
const (
	// mostStepRatio clips the ratio ‖ΔX‖/‖σΔS‖ of one step, because in some steps one of the two hardly moves.
	mostStepRatio = 30
	// penaltyDamping is the power of the mean ratio by which σ changes. With the full change σ overshoots.
	penaltyDamping = 0.8
	// leastPenaltyChange is the smallest factor on σ that repays the loss of Anderson's memory.
	leastPenaltyChange = 1.3
	// penaltyRange bounds the factor between σ and its first value. On an infeasible problem σ diverges.
	penaltyRange = 1e25
)

// The first units.
const (
	// Equilibration ends after mostSweeps, or when no factor changes by more than settledChange.
	mostSweeps, settledChange = 12, 1.05
	// costWeight is the weight of all the costs of an index, where one coefficient of A has the weight 1.
	// Costs often differ for reasons other than units, so they decide only where the constraints do not.
	costWeight = 0.01
	// evenSpread is the ratio up to which the factors of one matrix are all made equal. Small differences
	// come from the pattern of the data and not from its units.
	evenSpread = 10
	// leastFreeLength is the length to which the column of a free variable is raised, where each row has length 1.
	// The variable then weighs about as much as the rest of its rows, and AA' stays well conditioned.
	leastFreeLength = 0.5
)

// Adapting the units.
const (
	// unitDamping is the power of the ratio of squared steps by which a factor changes.
	// A power of 1/4 would balance them at once, if they were exact.
	unitDamping = 0.1
	// Each of a group's two squared steps is raised by ownFloor times their sum, and by meanFloor times
	// the mean in its block. X or S may stand still for a while, and that must not drive a factor away.
	ownFloor, meanFloor = 0.05, 0.01
	// mostDrift bounds the ratio of a unit to its equilibrated value, and so the condition of AA'.
	mostDrift = 100
	// New units cost a factorisation and Anderson's memory. So some unit must change by leastUnitChange,
	// the iterations must have grown by the factor rescaleGrowth since the last attempt, and
	// they must have cost rescaleWork times as much as the change would.
	leastUnitChange, rescaleGrowth, rescaleWork = 1.17, 1.35, 8
	// centringFloor is the share of a cone's ‖X‖ + ‖σS‖ that is added to both terms of the ratio that
	// centring removes. It bounds one step, also on a flat face, where a term is zero.
	centringFloor = 0.01
	// mostCentring bounds the sum of a cone's centring steps: e³⁶ spans all digits of a float.
	mostCentring = 36
)

// The factor of AA'.
const (
	// regularisation is added to the unit diagonal of AA', so that rows may be dependent. Each
	// solve computes a correction to y, so this does not move the solution.
	regularisation = 1e-9
	// borderedRegularisation replaces it if there is a border. Without those columns the rows may be
	// much nearer to dependence, and Woodbury's formula loses digits.
	borderedRegularisation = 1e-6
	// leastBorderLength is the length below which a column makes too little fill to be worth a place in the border.
	leastBorderLength = 32
	// smallNode is the mean number of entries in a supernode below which scalar substitution is faster.
	smallNode = 150
)

// Offering an answer to the judge.
const (
	// largestCut bounds the factor by which the aim falls after one refusal.
	largestCut = 30
	// leastAim is the error at which rounding takes over, so that more iterations cannot change a refusal.
	leastAim = 1e-15
	// shiftGapShare is the share of the allowed gap that a shift of S may use; see errorEstimator.
	shiftGapShare = 0.5
	// The judge reports a violation rounded up, so only reportedShare of it is believed. The correction
	// of its estimate grows by at least leastCorrectionGrowth, so that there are few refusals.
	reportedShare, leastCorrectionGrowth = 0.5, 1.3
	// leastFactoredOrder is the order below which a factor saves nothing, so that X is returned in full.
	leastFactoredOrder = 8
)

// rayThresholds are tried in turn: entries of a ray below that share of its largest are set to zero. The
// judge tests a ray row by row, so a remnant of the starting point would spoil a row that should be zero.
var rayThresholds = []float64{1e-4, 1e-9, 0}

// Giving up.
const (
	// A run has stalled if its error is stuck after leastToStall iterations, and after mostIterations
	// in any case. A degenerate problem can rest for thousands of iterations and then converge.
	leastToStall, mostIterations = 20_000, 500_000
	// leastToStallWarm is lower, since a cold run follows, and the inherited units may be the trouble.
	leastToStallWarm = 2000
	// mostStartResidual is the first residual, relative to the data, above which a warm start is no better than zero.
	mostStartResidual = 0.5
	// leastTrial is the number of iterations before which the rate means little, because σ and the units
	// are still being found.
	leastTrial = 50
	// trialShare is the share of a rival plan's time that a run may spend, however poor its rate.
	trialShare = 0.08
	// farShare replaces it while the error is above farError. Runs that succeed get below that early, or at a good rate.
	farShare, farError = 0.04, 1e-2
	// nearShare replaces it once the error is within nearFactor of the aim. A degenerate problem often
	// rests there and then ends quickly, and makes the rival slower than predicted.
	nearShare, nearFactor = 0.25, 1e3
	// slowdown multiplies the time that a run expects still to need, when it is held against the rival's. The rate
	// of a run that fails keeps falling, while a run that succeeds mostly beats its rival by a wide margin.
	slowdown = 2
	// longRun is the time in seconds after which a run has its rival planned, whatever LeastRival
	// says. That bound does not hold for a rival that forms no Schur matrix.
	longRun = 3
)

// Predicting the number of iterations.
const (
	// A run takes usualIterations, or fewIterations if squares make the problem strongly convex.
	usualIterations, fewIterations = 200, 40
	// That is multiplied by a power of the mean number of constraints on an entry of X, up to manyIterations.
	// The mean is 1 for a theta number, and in the hundreds for a dense matrix inequality.
	overlapPower, manyIterations = 2.4, 10_000
	// Each doubling of the number of matrices adds this share to the iterations. One penalty has to serve them
	// all, and the slowest sets the pace.
	sharePerDoubling = 1.0 / 3
	// crowdedDensity is the number of constraints on a matrix, over the square of its order,
	// above which its pattern cannot have small cliques.
	crowdedDensity = 1.0 / 16
)

// Dividing work among threads.
const (
	// pieceLength is the length at which pieces of a few vectors fit the first-level cache together.
	pieceLength = 1 << 10
	// leastTaskLength is the number of entries that repays a thread.
	leastTaskLength = 1 << 13
	// batchNanoseconds is the work in a batch of small cones that hides the cost of starting a task.
	batchNanoseconds = 20e3
	// A cone is projected by all threads together if it takes over largeCone times a thread's fair share of the work.
	largeCone = 1.2
)

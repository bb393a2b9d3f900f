package ipm

import "gosdp/gosdp/internal/host/rates"

// The constants of this package that were chosen by experiment, and not derived.

// The cold start. One near the data's own sizes saves iterations on easy problems, and costs many on the others.
const (
	// startMargin is the first X and S, as a multiple of the sizes that the data suggest.
	startMargin = 3
	// If the first predictor cannot go nearlyFullStep, the problem is not an easy one, and both grow by startGrowth.
	nearlyFullStep, startGrowth = 0.99, 30
	// A far start has farStartGrowth times the usual X. Its S is the usual one, since an S that drifts stays in proportion to its start.
	farStartGrowth = 10
	// doubleDoubleStart is the margin in double-double, which sees only problems that are not easy.
	doubleDoubleStart = 100
)

// Step lengths.
const (
	// A step goes leastFraction of the way to the boundary. It goes up to extraFraction
	// further as the predictor's step nears 1, which shows that the iterate is well centred.
	leastFraction, extraFraction = 0.9, 0.09
	// The boundary need only be known to this part of the distance that a step keeps from it.
	boundaryAccuracy = 0.2
	// The predictor's steps only serve to choose μ, so this relative accuracy is enough.
	predictorAccuracy = 0.03
	// A step to an iterate that cannot be factored is multiplied by firstShrink. Such a step is
	// mostly either just too long or hopeless, so the factor is squared each time, down to leastShrink.
	firstShrink, leastShrink = 0.9, 1e-3
)

// The corrector.
const (
	// A predictor that is blocked before trustedStep is far too long for its square to
	// estimate the second-order term. That term is then weighted down in proportion.
	trustedStep = 0.02
	// The residuals may hold the objectives further apart than X•S does. Lowering μ then gains nothing, and loses the
	// accuracy to remove them. So below an error of nearOptimum, X•S stays above residualShare of their part of the gap.
	nearOptimum, residualShare = 1e-2, 0.5
	// Where the optimum lies on a curved boundary, X and y are only accurate to √μ unless the
	// iterate is central. So many steps at constant μ bring their error to the order of μ.
	finalCentrings = 2
)

// The neighbourhood of the central path, for a cone.Guided.
const (
	// A deviation may be anything below 1. From one above mostDeviation, the next step is shorter than this one gained.
	mostDeviation = 0.7
	// Near the boundary the path bends ever more in the same direction. So the second-order term is enlarged by
	// thirdOrderShare·σ(1 - σ), which stands for the terms beyond it. That saves a quarter of a large cone's steps.
	thirdOrderShare = 1.5
	// The μ of such a cone may fall to leastMuShare of the mean.
	leastMuShare = 0.1
	// A step that leaves σ of μ keeps boundaryMargin·σ of the way to the boundary of the other cones.
	boundaryMargin = 0.3
	// The search begins levelsGained below the level of the last step. Before the first step that counts as firstLevel.
	levelsGained, firstLevel = 2, 5
)

// centringLevels are the σ that the search tries.
var centringLevels = [...]float64{0.002, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 0.9, 1}

// The accuracy of a direction.
const (
	// harmlessError is the part of the infeasibility, or of the gap, that a direction may be off by.
	harmlessError = 0.05
	// After refusals the gap may have to go far below what a residual can reach. So the
	// residuals are held to no less than this part of the goal's tolerance.
	leastResidualAim = 1e-3
	// lenientAttempts follow those of an accuracyDemand, in case a factorisation fails outright.
	lenientAttempts = 3
	// Refinement makes up to refinementPasses, each aiming at a directionError of refinementAim, safely
	// below 1. A pass that leaves more than leastPassGain of the error has reached the level of rounding.
	refinementPasses, refinementAim, leastPassGain = 3, 0.3, 0.5
	// A pass ends after mostIdleSteps in a row that each leave more than leastStepGain of the residual.
	mostIdleSteps, leastStepGain = 2, 0.9
	// Below an error of nearTheEnd, a shift hides several small eigenvalues from the factor, and each takes a step to find.
	nearTheEnd, mostIdleStepsNearTheEnd = 1e-5, 5
	// A pass stores all its steps, so it is limited to as many as fit in historyFloats, within these bounds.
	leastHistory, longestHistory, historyFloats = 6, 30, 1 << 21
	// An iterative system first solves to a relative residual between these, beyond which a predictor gains nothing.
	loosestSolve, tightestSolve = 1e-2, 1e-4
	// It refines until the primal infeasibility is this part of the gap, so that the gap decides when the run ends.
	infeasibilityOverGap = 0.1
	// With a lagging factor that may be this multiple of the gap that the direction aims at, of which harmlessError is allowed.
	infeasibilityOverTarget = 3
	// Its preconditioner is good enough for a first solve to this residual to leave the path as it is.
	tightestLaggingSolve = 1e-3
)

var (
	// usualDemand refuses a direction whose error would undo the gain of several iterations.
	usualDemand = accuracyDemand{mostError: 100, attempts: 2}
	// demandAlongRay is stricter, for the embedding. An error stays in the residual, where the division
	// by τ magnifies it. And regularisation costs little accuracy there, since the true dy is small.
	demandAlongRay = accuracyDemand{mostError: 5, attempts: 4}
)

// The drift of an iterate where a side has no interior. drift.go explains the terms.
const (
	// driftLead is the lead from which a drift is suspected. A problem whose
	// optimum is not attained needs a lead of some thousands, early in the run.
	driftLead = 1e4
	// doubleDoubleDriftLead is lower, since most problems that need double-double do drift.
	doubleDoubleDriftLead = 10
	// heldLead is the lead that a guard returns to. It puts the drifting side
	// at a tenth of its start, which is still above the size that the data suggest.
	heldLead = 0.1
	// driftSightings in a row tell a drift from the last steps to a feasible point.
	driftSightings = 2
	// Each direction of drift adds about μ to the residual's part of the gap. Below leastDrift
	// times μ there is no such direction. Above mostDriftShare of X•S, the solution itself is that large.
	leastDrift, mostDriftShare = 0.1, 0.8
)

// Finishing points. finish.go explains the term.
const (
	// From an error above finishReach times the tolerance, a full step leaves the cones by too much.
	finishReach = 30
	// With a lagging factor, a run within almostThere times the tolerance aims no further than it must.
	almostThere = 3
	// Such a direction aims at finishAim of the tolerance, and the point has to come within finishMargin of it.
	finishAim, finishMargin = 0.5, 0.95
	// Steps are stretched by up to finishStretch, which takes them about to the boundary. Each range has finishTrials lengths.
	finishStretch, finishTrials = 1.08, 8
	// So near an optimum, a step below troubledStep is seldom due to anything but rounding.
	troubledStep = 0.2
)

// Offers to the judge.
const (
	// largestCut limits how much lower the loop aims after a refused point, so that the next offer comes within a few iterations.
	largestCut = 1e3
	// A ray is first offered at rayMargin times the tolerance, so that it is seldom refused.
	rayMargin = 0.1
	// The step dy is a far better ray than y, so it is first offered when the error of y is firstStepOffer.
	firstStepOffer = 1e-5
	// largestRayCut is small, since a run along a ray may soon break down. The judge keeps the best that it was offered.
	largestRayCut = 3
	// Above the relative gap openGap, κ is not lost in the rounding of b'y - C•X, and the embedding may be following a ray.
	openGap = 1e-2
)

// Stalls.
const (
	// usualPatience is the number of iterations that a run may take without a gain.
	usualPatience = 8
	// In double-double a long plateau is seldom due to rounding. It is mostly the way out to a distant optimum.
	doubleDoublePatience = 20
	// farError is the error above which a run counts as far from an optimum.
	farError = 1e-3
	// A part of the error that is below negligiblePart times the tolerance has nothing left to gain.
	negligiblePart = 1e-3
	// After steps below blockedStep, the next iteration meets the same obstacle. Near an
	// optimum one such step is enough. The iteration then counts as blockedWeight against the patience.
	blockedStep, blockedWeight = 5e-3, 4
	// Full steps near an optimum that gain nothing have reached a fixed point, and count as fixedPointWeight.
	fixedPointWeight = 2
	// A run in higher precision ends once rounding its iterate would leave
	// mostRounding times the least error so far. Further out, float64 could not hold the answer.
	mostRounding = 3
)

// Warm starts. warm.go explains the terms.
const (
	// waypointError leaves room for the data to change by some percent.
	waypointError = 1e-2
	// mostChange is the residual, relative to b or C, beyond which an earlier iterate is no better than a cold start.
	mostChange = 0.7
	// A first predictor below outdatedStep shows that the data have moved away from the waypoint.
	outdatedStep = 0.4
	// The first step then aims at a relative gap of at least renewedGap, but raises μ at most mostRaise times.
	renewedGap, mostRaise = 0.2 * waypointError, 5
	// From a first predictor below blockedWarmStep, a run would take longer than a cold one.
	blockedWarmStep = 0.07
	// To come within waypointError, a warm run may take leastAllowance steps, or allowanceFactor times those of the cold run.
	leastAllowance, allowanceFactor = 7, 1.5
	// After constraints are appended, a run begins at a μ of muPerViolation times their mean violation times the size
	// of S. From a smaller μ the first steps are short. The violation counts as at least leastViolation of the size of X.
	muPerViolation, leastViolation = 0.2, 1e-4
	// The identity that is added to X is shiftMargin times μ over the mean eigenvalue of S, and likewise for S. The
	// margin allows for the eigenvalues that are far below the mean.
	shiftMargin = 3
)

// coldShares are the shares of the cold start that are tried in a warm one. Each try takes a factorisation.
var coldShares = [...]float64{1e-3, 1e-2, 1e-1}

// The predicted number of iterations.
const (
	// usualIterations is that of a problem with one block.
	usualIterations = 16
	// The more blocks can end a step, the shorter the steps are. A second block adds
	// secondBlockIterations, and each doubling of their number after that adds iterationsPerDoubling.
	secondBlockIterations, iterationsPerDoubling = 7, 1.2
	// doubleDoubleIterations is that of a problem hard enough to need double-double.
	doubleDoubleIterations = 60
	// With an X of low rank, Iterative takes iterativeIterations, each with usualConjugateSteps.
	iterativeIterations, usualConjugateSteps = 36, 28
)

// Machine rates that package rates does not measure.
const (
	// k threads speed a solve up by k to the power threadGain.
	threadGain = 0.8
	// conversionExcess is the time of a conversion over that of its operations.
	// It needs a quarter more iterations, and its many small blocks wait on memory.
	conversionExcess = 1.6
	// An iteration of a vector block takes as long as productsPerVectorCost products with its part of the Schur matrix.
	productsPerVectorCost = 20
)

// The predicted memory.
const (
	// The margins cover index arrays and the check of the answer. A completion
	// counts its scratch in full, which already covers most of that.
	usualMargin, completionMargin = 1.2, 1.05
	// leastBytes is what a run takes however small its problem.
	leastBytes = 1 << 17
	// Before a conversion runs, the rewrites and the analysis leave about this many floats of garbage for each coefficient.
	garbagePerCoefficient = 20
	// If a Schur matrix does not fit and is above hopelessBytes, even its analysis is too large, and is skipped.
	hopelessBytes = 1 << 35
)

// The choice among the methods. Conversion gives a less accurate y, so it must gain enough to be chosen.
const (
	// A block below leastChordalOrder is so quick when dense that it is not worth a clique tree.
	leastChordalOrder = 32
	// If a direct method takes less than quickDirectSeconds, building a conversion would take all the time that it could save.
	quickDirectSeconds = 0.015
	// Where no block splits into cliques, conversion gains only a sparser system. It must then
	// promise to be faster by the factor cliquelessGain.
	cliquelessGain = 2
	// A degenerate problem soon needs exact factors. So a lagging factor is used only where the system takes
	// leastLaggingTime in each iteration, with its assembly, and leastLaggingFactorTime without.
	leastLaggingTime, leastLaggingFactorTime = 0.6 * rates.Second, 0.15 * rates.Second
	// A conversion that is only to be shown is built if it would take at
	// most shownFactor times as long as the chosen plan, or shownSeconds. Otherwise its sketch is shown.
	shownFactor, shownSeconds = 10, 10
)

// The cliques of a conversion.
const (
	// A block up to largestWholeBlock stays one clique, since splitting it would add more than it saves.
	largestWholeBlock = 3
	// From largeGraphOrder on, ordering a wide graph to the end can take seconds, so its width is bounded first.
	largeGraphOrder = 5000
	// The cliques of minimum degree are taken to exceed those of the best order by at most the factor widthMargin.
	widthMargin = 2
	// The search for an order with smaller cliques may take searchShare of the predicted solve, and at most mostSearchTime.
	searchShare, mostSearchTime = 0.05, 2 * rates.Second
	// It speeds a conversion up by at most mostSearchGain, so it is not begun for one that is further behind.
	mostSearchGain = 10
)

// The problems that suit Iterative.
const (
	// Below leastIterativeRows, or leastRowsPerIndex for each index of X, a factor of the Schur matrix is cheaper.
	leastIterativeRows, leastRowsPerIndex = 1500, 6
	// The preconditioner's diagonal comes from bounds on y, so leastBoundedShare of the rows must have one.
	leastBoundedShare = 0.95
	// Its set-up takes the square of each row's length, which may be mostSquaresPerRow on average.
	mostSquaresPerRow = 2000
	// More than failingConjugateSteps in one iteration show that the preconditioner has stopped working.
	failingConjugateSteps = 8 * usualConjugateSteps
)

// Centrality correctors. A share is as in correctorPlan.
const (
	// Above mostCorrectorShare, the iterations that correctors save take no longer than the correctors do.
	mostCorrectorShare = 0.5
	// The work of a corrector in the cones is correctorInCones times that of an iteration.
	correctorInCones = 0.8
	// A step that falls short of 1 by less than the share needs no corrector, nor does one of longestCorrectedStep.
	longestCorrectedStep = 0.9
	// Another corrector follows if the last has raised the progress by leastGainPerShare times the share, up to mostCorrectors.
	leastGainPerShare, mostCorrectors = 0.5, 6
	// The trial step is trialGrowth times the step so far, plus trialExtra, which gets a short step going.
	trialGrowth, trialExtra = 1.5, 0.3
	// Eigenvalues of XS below leastCentred times μ are lifted. Large ones block no step, and lowering them gains nothing.
	leastCentred = 0.8
	// Steps are sought up to correctorBound, since the step taken keeps a distance from the boundary.
	correctorBound = 1.1
	// After a long step, a bold run aims at no more than boldCentring times μ.
	boldCentring = 0.05
)

// correctorWeights are the multiples of a correction that are tried. The shorter the step, the smaller the best one.
var correctorWeights = [...]float64{0.3, 0.6, 1.2, 2.4}

package lowrank

import "gosdp/gosdp/internal/algebra/tall"

// This file holds the constants that steer the method. They affect only its speed: whatever their
// values, an answer must pass the verdict. The counts of the cost model are in cost.go.

// When Auto considers the method, and when it starts it before planning any other.
const (
	// Below this order an interior-point method takes a few milliseconds, and is more reliable.
	// Up to the second order it is still quick, so only the problems that favour this method are taken from it.
	leastAutoOrder, leastOrderUnlessFavoured = 80, 200
	// A problem with more rows than this for each constraint is unlikely to fix its diagonal.
	// It is generous, since a pose graph may have many landmarks, whose rows are in no constraint.
	mostRowsPerConstraint = 32
	// The augmented Lagrangian is slow on many constraints, so there must be this many groups for each.
	groupsPerSideConstraint = 4
	// A least trace is taken for the recovery of a matrix of low rank if it has this many constraints for each row,
	// with at most sparseConstraint entries on average. With fewer constraints an interior-point method is quick.
	leastRecoveryConstraints, sparseConstraint = 3, 8
	// With at most this many side constraints, the time of a run is predictable enough to start it at once.
	fewSideConstraints = 4
	// A graph whose breadth-first levels are all narrower than leastBreadth has small cliques, and suits
	// conversion. So does one that is mostElongation times as deep as broad, unless it reaches ampleBreadth.
	leastBreadth, mostElongation, ampleBreadth = 16, 8, 64
)

// When a run ends without an answer, and how often it reports.
const (
	// A run that engine.Pace calls stuck has stalled only after this many rounds without improvement,
	// since the error of the augmented Lagrangian stands still for many rounds between its updates.
	stallRounds = 60
	// The run may spend this share of the rival plan's time, whatever its progress.
	trialShare = 0.25
	// A rival's run takes at least as long as this many orderings of the graph. A tenth of that is its planning.
	leastRivalOrderings = 150
	// Each record of the history is this many times later than the last, so that a hundred
	// records span a factor of a million in time, and no run reaches the iteration limit.
	recordSpacing = 1.15
)

// The certificate.
const (
	// The run uses this share of the tolerance. The rest is for the rounding errors of the verdict's sums.
	gapShare = 0.95
	// A factorisation cannot be trusted to see a shift below this, relative to the size of the data.
	leastRelativeShift = 1e-13
	// The gap between the near-zero eigenvalues of S and the others is taken to be this share of the row norm of C.
	spectralGap = 0.03
	// S is tested once the shift is this many times its estimated indefiniteness, since the estimate
	// can be too low. Each failed test multiplies the ratio by the same number again.
	safetyStep = 2
	// A refusal divides the tolerance by at most this.
	largestCut = 100

	// After a failed test, the groups on which S is negative get a larger shift than the others. That is
	// done localShifts times, as one negative direction can hide another, each for localShare of the allowed gap.
	localShifts, localShare = 2, 0.1
	// If those groups would gain less than this many times the uniform shift, the
	// negative direction is not local, and more descent is the better remedy.
	leastLocalGain = 2
	// Local shifts are tried only if a factorisation costs at most this share of the run so far.
	mostFactorShare = 0.5

	// The Lanczos method resolves an eigenvalue δ of a matrix of norm ν in about this many times √(ν/δ) steps.
	lanczosStepsPerRoot = 5
	// Where S cannot be factored, it must look definite with this share of the shift held back.
	lanczosMargin = 0.15

	// This share of the shift is reserved for the constraints V'a = 0, which have no finite multiplier.
	vanishingShare = 0.25
	// Their term t·aa' in S is at least this many times the row norm of C, because S may be
	// negative along a itself. That is so in the partition of a regular graph, even where μ = 0.
	leastVanishingTerm = 1e3

	// The multipliers are offered as a proof of infeasibility once b'y is this many times the largest
	// possible objective, and again each time that b'y has grown by this factor.
	infeasibleRatio = 4
)

// The number of columns at the start.
const (
	// A graph counts as an expander if its depth is below expanderDepth·ln n. One with at most
	// hubDepth levels is shallow because of a hub or because it is dense, and needs no extra columns.
	expanderDepth, hubDepth = 3, 3
	// The optimal rank for a sparse random graph is about rankFactor·n^rankPower.
	rankFactor, rankPower = 0.6, 0.4
	// Rank r comes within about 1/r² of the optimum, so columnsForTol/√tol columns are enough.
	columnsForTol = 1.1
	// On a mesh the trust region takes many costly steps, and partitions and synchronisations have low rank.
	meshColumns = 2 * tall.Align
	// A matrix of rank r has about n·r unknowns. To recover it by its least trace takes some times as many constraints.
	constraintsPerUnknown = 4
	// Columns beyond this many are a guess, and are given up if they would exceed the memory limit.
	leastWidthUnderLimit = 32
)

// Dropping and adding columns.
const (
	// A column is vanishing if its squared singular value is below this share of a mean row's squared norm.
	vanishingColumn = 1e-2
	// A column is left out of the answer if it holds less than this share of the tolerance, in the same unit.
	negligibleColumn = 1e-3
	// Until V has converged, S is about as negative outside its columns as on them. So only
	// an eigenvalue this many times more negative than the estimate shows a saddle point.
	saddleRatio = 10
	// If the penalty has grown by starvedPenalty while all columns were in use, they are too few.
	// An eigenvalue of starvedDepth times the estimate then gives the direction of a new one.
	starvedPenalty, starvedDepth = 2, 0.01
	// A search for such an eigenvalue takes this share of the descent's work, and at least leastSearchSteps.
	searchShare, leastSearchSteps = 0.1, 30
	// The step along its eigenvector changes no row by more than this share of a mean row's norm.
	escapeStep = 0.3
	// The other new columns are random, with entries of noisePerRoot·√(|eigenvalue|/row norm of C) and at most
	// mostNoise, in the same unit. So they raise the objective about as much as the step lowers it.
	noisePerRoot, mostNoise = 3, 0.05
)

// The sweeps. The damping is γ = 2 - ω, for the over-relaxation factor ω.
const (
	// The first damping suits an expander, on which all modes converge quickly.
	firstDamping, leastDamping = 0.25, 1e-5
	// A round has roundDecay/γ sweeps, which reduce the error by up to exp(roundDecay): enough to measure
	// the rate. It has at least leastRound, so that the assessment after it is cheap in comparison.
	roundDecay, leastRound = 1.5, 24
	// One round is too short to justify multiplying γ by less than this.
	deepestDampingCut = 0.6
	// Within noisyGradient times its rounding noise, the squared gradient shows no rate. γ then falls by blindDampingCut.
	noisyGradient, blindDampingCut = 10, 0.85
	// The heavy-ball method takes over if a round divides the squared gradient by less than leastRoundGain, and that
	// is above rotatingGradient·indefiniteness·trace. Slow modes alone would leave a smaller gradient.
	leastRoundGain, rotatingGradient = 2.3, 2e-4
	// The heavy ball's step is this share of the largest stable one, because S changes during a round.
	heavyBallStep = 0.9
	// This many sweeps without over-relaxation remove the oscillation from a copy of the iterate.
	smoothingSweeps = 3
	// After this many rounds without progress the trust region takes over, whatever the cause.
	mostIdleRounds = 8
)

// The trust region.
const (
	// The first radius is this share of the largest.
	firstRadius = 0.25
	// These are the usual ratios of actual to predicted decrease, at which a step is
	// accepted, below which the radius shrinks, and above which it grows.
	acceptRatio, shrinkRatio, growRatio = 0.05, 0.25, 0.75
	// Conjugate gradients stop at this share of the squared gradient. A more exact
	// step is wasted while the model is inexact. mostProducts bounds the time of a round.
	residualShare, mostProducts = 0.03, 2000
	// Jacobi's preconditioner takes a few passes to measure, so it is kept for this many.
	jacobiRenewalPasses = 30
	// A row that C hardly touches is given this share of the mean row norm, so that its steps stay bounded.
	leastRowNorm = 1e-3
	// The constraint of a ball can be active only if the squared norm of its group is at least this.
	nearBoundary = 0.9
)

// The Cholesky preconditioner.
const (
	// Its shift, relative to the row norms of C, grows by shiftGrowth until S + σD is definite. The least is
	// what rounding needs. The most is far beyond any multiplier of the groups, and shows that S cannot be factored.
	leastPreconditionerShift, shiftGrowth, mostPreconditionerShift = 1e-12, 8, 100
	// S lacks the penalty of a side constraint, and this shift keeps M from being far softer than the Hessian there.
	leastShiftWithPenalty = 1e-4
	// The factor is renewed once the steps have taken this many times as long as a factorisation.
	renewalSpacing = 4
	// After so many steps of inverse iteration a start has stopped improving.
	startIterations = 6
	// A trial point is corrected at most mostCorrections times, each with at most correctionProducts products.
	mostCorrections, correctionProducts = 3, 6
	// Jacobi's preconditioner is replaced after a step of manyProducts products or more, if that took
	// leastCholeskyGain times as long as a factorisation and the solves of choleskyProducts products.
	manyProducts, leastCholeskyGain, choleskyProducts = 40, 3, 6
)

// The augmented Lagrangian.
const (
	// The curvatures of a row's penalties add up. So with more constraints than this for each row, the first penalty is less than one.
	constraintsAtFullPenalty = 4
	// A step of productsToRestore products or more shows a stiff penalty, and is corrected if it falls short. A correction
	// may have restoringShare of that step's products and length, and stops at restoredResidual of the squared gradient.
	productsToRestore, restoringShare, restoredResidual = 20, 0.25, 1e-4
	// The multipliers are updated once the squared gradient is below a share of the squared change that the
	// update makes to it. The share starts at firstInnerTol, and can be halved down to leastInnerTol.
	firstInnerTol, leastInnerTol = 0.1, 1e-3
	// It is halved if the violation rose by this factor, which shows that the last minimisation was too inexact.
	violationRose = 1.05
	// The penalty grows by penaltyGrowth, up to mostPenalty, unless the violation fell by the factor violationFell.
	violationFell, penaltyGrowth, mostPenalty = 0.5, 1.5, 1e8
	// For the penalties, each row norm counts as at least this share of the mean. A row with a smaller norm
	// moves easily but not far, as it stays on its sphere, so it must not make the penalty weak for the others.
	leastPenaltyRowNorm = 0.5
	// A penalty adds curvature to a row in one direction only, so the preconditioner takes this share of it.
	penaltyCurvature = 0.5
)

// Warm starts.
const (
	// A start is used only if its squared gradient is below this, relative to the size of the data.
	// That ratio is about 1/4 at a random point, and the square of the relative change of C at an old optimum.
	mostWarmGradient = 0.02
	// The spare columns are random, with entries of this share of a mean row's norm, so that the rank can grow.
	warmNoise = 1e-2
	// A change of the data excites the slowest modes less than a random start does,
	// so the damping starts at this multiple of the earlier run's.
	warmDampingFactor = 1.8
	// These replace roundDecay and leastRound. The damping is known, and shorter rounds overshoot the tolerance less.
	warmRoundDecay, leastWarmRound = 0.75, 16
	// Before the first round the damping falls from rampStart by the factor rampCut at each stage.
	// A stage reduces the fast modes by exp(rampDecay).
	rampStart, rampCut, rampDecay = 0.5, 0.8, 0.5
	// Each pass of estimateMu leaves about 1/rank of the error.
	muPasses = 6
	// The penalty never falls within a run. This limit keeps it from growing through a series of solves.
	mostWarmPenalty = 100
)

// Tasks for threads, in seconds. A shorter one costs more to hand out than to do. A longer one delays a stop, and
// makes threads wait.
const shortestTask, longestTask = 5e-6, 5e-4

package newton

// Which problems the engine takes.
const (
	// Below this order, or with fewer squares for each row of X, the interior-point methods are quick anyway.
	leastOrder, leastSquaresPerIndex = 100, 2
	// mostLength bounds the entries of a constraint, since its indices become a clique.
	mostLength = 16
	// The engine starts before the others are planned if the largest clique is this many times the width (more
	// on a large block), and the dense Schur matrix is this many times the order of the largest front.
	favouredCliquePerWidth, favouredRowsPerFront = 3, 3
)

// The cost model.
const (
	// A noisy network of up to usualOrder points takes at most about so many iterations, at about this width.
	// Beyond that order, their total cost in iterations of that width grows like its square root.
	usualOrder, usualIterations, usualWidth = 1000, 35, 16
	// orderingEffort counts factorisations of S. One of the wide system costs thousands of those.
	orderingEffort = 1e4
	// rowNanoseconds is an iteration's work outside the factor, for one constraint and one column.
	rowNanoseconds = 100
	// The factorisation gains the number of threads to this power.
	threadGain = 0.8
	// A run holds so many floats for each constraint, and so many of the largest front beside the factor.
	floatsPerRow, floatsPerRowAndColumn, liveFronts = 100, 8, 3
)

// The start.
const (
	// firstWidth is enough for the early iterations, and is eight times cheaper than the usual width.
	firstWidth = 8
	// X and μ start at these multiples of the sizes that the data suggest, as an interior-point method should.
	startSize, startMu = 2, 2
	// firstShift makes the first system definite where S is zero.
	firstShift = 0.1
)

// The shift σ.
const (
	// The least shift is bracketed by this ratio and bisected, which finds it to within a fifth.
	bracketRatio, bisections = 4, 3
	// shiftMargin keeps S + σM clear of singular. A larger margin damps the steps, and costs iterations.
	shiftMargin = 1.25
	// σ·M•X stays above dampingShare of the errors, and σ falls by at most shiftFall in one iteration.
	// Without these, V wanders along the directions in which the objective is flat.
	dampingShare, shiftFall = 0.03, 0.01
	// leastShift is below rounding, so that it does not hide an optimum of zero. A run that needs mostShift has diverged.
	leastShift, mostShift = 1e-17, 1e12
	// metricMargin is the share of its diagonal that is added to make M definite.
	metricMargin = 1e-8
)

// The step.
const (
	// A corrector costs a few per cent of a factorisation. More than three gain next to nothing.
	correctors = 3
	// A step goes this share of the way to the boundary of x ≥ 0 or z ≥ 0.
	boundaryShare = 0.95
	// μ falls by at most leastCentring in one step, and x'z stays above residualShare of the weighted residual.
	leastCentring, residualShare = 0.1, 0.03
	// x'z also stays above leadShare of the hidden gap. If μ runs further ahead, the steps that mend S are short.
	leadShare = 0.01
	// The penalty on an equality also follows this share of the hidden gap, so that y cannot run away while S is indefinite.
	hiddenShare = 0.1
	// leastCompliance bounds the condition of the system, to about the square root of the rounding error.
	leastCompliance = 1e-7
	// mostErrorGrowth lets the residual rise in a step, as it often does before it falls, but not explode.
	mostErrorGrowth = 10
	// The pivots of the system are regularised at the level of rounding.
	pivotFloor, pivotShift = 1e-14, 1e-15
)

// The width.
const (
	// V is wide enough if its least column is below this share of the gap.
	spareShare = 0.03
	// A new column must have u'Su < -clearCurvature·σ, which is nearly as negative as S gets. A lower
	// threshold saves some iterations, but their cost grows with the cube of the width, and the memory with its square.
	clearCurvature = 0.62
	// An iteration adds at most so many columns, each found by so many solves with the factor of S + σM.
	mostNewColumns, inverseIterations = 2, 8
	// A column is dropped below vanishedShare of the gap, or below roundingShare of the largest.
	vanishedShare, roundingShare = 1e-5, 1e-15
	// A run of more than leastFreedBytes frees the old system before it allocates one of another width.
	leastFreedBytes = 100 << 20
)

// Giving up.
const (
	// stallIterations without any better error end a run. Infeasible and unbounded problems end so.
	stallIterations = 10
	// The worst error may stay level for longer, while the width grows. The bound leaves iterations for the next method.
	plateauIterations = 25
	// The rival is planned only after patience times the predicted time. The run may spend trialShare of the rival's in any case.
	patience, trialShare = 2, 0.5
	// mostCut bounds how much lower a run aims after one refusal.
	mostCut = 100
)

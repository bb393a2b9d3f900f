package derivative

// The tuned constants of the package. Sizes are in the units of the scaled problem, where X and y are of size one.

// leastUnit is the least size that X or y is scaled up from. The data are of size one by then, so a smaller X or y
// is likely to be what a solver has left of zero.
const leastUnit = 0x1p-10

// The roles of blocks.
const (
	// Up to these orders, a second-order cone and a matrix are inverted in full, whatever their sparsity.
	shortCone, smallOrder = 48, 256
	// Up to this order, a dense inverse takes under a second, and is safer than conjugate gradients.
	mediumOrder = 1000
	// A coupled block may have fronts up to this order. Graphs with small separators stay below it, and those are
	// the ones on which conjugate gradients are slow.
	largestFront = 3000
	// A dense element on fewer constraints than this is cheap, however few unknowns the block has.
	manyConstraints = 500
	// An index in more constraints than this stays an unknown, since eliminating it would fill them in.
	longColumn = 32
	// A dense product gives so many entries in the time of one short inner product.
	entriesPerRow = 8
	// A matrix with so few vertices, or with an element on this share of them, is factored as a dense one.
	fewVertices, denseShare = 64, 0.7
)

// The shares of work for the threads.
const (
	// A task of a sparse product takes so many rows, which stay in the first-level cache.
	rowsPerTask = 128
	// An element on fewer constraints is not worth waking a thread for.
	sharedElement = 64
)

// The shifts of the factorisation. Rounding errors in it are about 1e-16 over the product of the two, so that is the
// least that the product may be. An eigenvalue of K well below the shift counts as zero. A large sparse S has
// small eigenvalues that are not zero, so it gets the smaller primal shift.
var denseShifts = shifts{1e-8, 1e-8}

const (
	sparseShift, coupledShift = 1e-10, 1e-5
	// pivotFloor is the share of its diagonal entry that rounding may leave of a pivot.
	pivotFloor = 1e-15
	// A shift that leaves the matrix indefinite grows by this factor, up to the size of the data.
	shiftGrowth, largestShift = 10, 1
)

// Newton's method.
const (
	// polished is the residual at which it ends. An eigenvalue that is zero in both X and S is then about the
	// residual to the power 2/3, and so below weakSize.
	polished = 1e-11
	// It gives up at the residual hopeless, or after so many factorisations. It needs about ten of them where it
	// converges only linearly.
	hopeless, mostNewtonSteps = 10, 30
	// The goals of a large problem, as multiples of the caller's tolerance. The second holds after patientFlops, which
	// is about half a second.
	iterativeGoal, costlyGoal, patientFlops = 0.1, 3, 2e10
	// A column of V is faint below this share of all. If the guess leads to no optimum, all columns are taken.
	faintShare = 1e-4
	// damping is the ratio of the shifts to the residual.
	damping = 0.02
	// newtonAccuracy is the share of the residual that conjugate gradients leave in a step.
	newtonAccuracy = 1e-3
	// An old factorisation is used for as long as each step leaves at most this share of the residual.
	reuseProgress = 0.25
	// closerTol is the tolerance of a second solve, if Newton's method fails from the first.
	closerTol = 1e-10
)

// Which eigenvalues are zero.
const (
	// One of X is plainly zero if it is below this share of that of S, or below the size vanishing.
	plainRatio, vanishing = 1e-4, 1e-12
	// At a polished point it is also zero if it is below weakSize, and at most weakRatio times that of S.
	weakSize, weakRatio = 1e-6, 1e3
	// An eigenvalue of S is zero up to the larger of this size and this multiple of the residual.
	leastZeroSlack, slackPerResidual = 1e-8, 100
	// A kink counts if it is nearer than this change of the data. The S of a large lattice has eigenvalues near 1e-6,
	// which a change moves so slowly that they are no kink.
	shortStep = 1e-3
	// roundingSquared is about the square of a rounding error in V.
	roundingSquared = 1e-26
)

// Solves with K.
const (
	// The residuals to aim at, relative to the change, with an exact factorisation and with conjugate gradients.
	directAccuracy, iterativeAccuracy = 1e-9, 1e-7
	// A system is consistent if its relative residual is at most this. That leaves room for a change that was
	// itself computed from a solver's answer.
	closelyConsistent, looselyConsistent = 1e-5, 1e-4
	// innerAccuracy is the share of the residual that conjugate gradients leave in one step of refinement. The dual
	// shift would undo any more.
	innerAccuracy = 1e-5
	// Refinement ends after so many steps, or at one that leaves more than the share leastProgress.
	mostRefinements, leastProgress = 60, 0.9
	// mostGradientSteps ends conjugate gradients on a system that is too badly conditioned for them.
	mostGradientSteps = 20_000
	// The residuals to aim at for a null vector, for one with a large matrix, and for the drift along it. Their entries
	// need only be told from zero, but the error in them is the residual over the least nonzero eigenvalue of K.
	nullAccuracy, iterativeNullAccuracy, driftAccuracy = 1e-9, 1e-8, 1e-7
	// significant is the size from which an entry of a random null vector is not zero.
	significant = 1e-4
)

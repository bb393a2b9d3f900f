package certify

// No constant here can make a bound false. A poor choice makes it wide or infinite, or the search slow.

const roundoff = 0x1p-53

// The search.
const (
	// finishedError is the largest relative gap or residual of a point that earns further solves. A solve that was
	// cut short before that would take as long again as the caller chose not to wait.
	finishedError = 1e-2
	// leastLoss is the least share of the objective that a further solve gives up for a margin. It has to solve
	// more accurately than that, which doubles must still allow.
	leastLoss = 2e-8
	// rayLoss is that share for a ray, whose objective needs only to keep its sign.
	rayLoss = 1e-4
	// acceptedLoss is how many times the error of the point a bound may lose before a further solve is tried.
	acceptedLoss = 20
	// Each of mostSolves further solves has marginGrowth times the margin of the one before, and a tolerance that
	// is marginGrowth times below its loss.
	mostSolves   = 3
	marginGrowth = 30
	// A margin that leaves a problem barely infeasible is slow to prove so. It shows earlier, as a dual objective
	// that is above the primal one by the share crossedGap, while both residuals are below nearlyFeasible.
	nearlyFeasible = 1e-5
	crossedGap     = 1e-2
	// A further solve needs only a good point, and no status. So it ends if its errors have been below closeError
	// and are then above restartError, which means that it has begun again in a slower way.
	closeError   = 1e-6
	restartError = 0.5
	// raySlip is how far the objective of a ray may be from the ±1 to which a result scales it.
	raySlip = 1e-6
	// negligibleInRay is the share of the largest diagonal entry below which one of a ray is tried as zero.
	negligibleInRay = 1e-6
)

// rayBits are the precisions to which a ray y is rounded, in the hope of exact zeros and exact cancellation.
var rayBits = []int{22, 12, 4}

// The repair of y.
const (
	// The shift that makes S definite is sought among leastShift·4^k, for k below shiftExponents, in units in which
	// it is about the share of the objective that is lost.
	leastShift     = 1e-13
	shiftExponents = 28
)

// stepFactors are the multiples of that shift that are tried as steps. The direction only approximates a shift.
var stepFactors = []float64{1.25, 4, 16, 128}

// The repair of X.
const (
	mostNewtonSteps = 12
	mostHalvings    = 3
	// Conjugate gradients end at this relative residual or number of steps. Newton's method makes up for either.
	gradientTol       = 1e-5
	mostGradientSteps = 100
	// mostMargins is how often the margin is raised to what the check asked for, while that is below largestMargin.
	mostMargins   = 3
	largestMargin = 1e-3
)

// The equations of a correction.
const (
	// regularisation lets the Gram matrix of dependent equations be factored, as a preconditioner.
	regularisation = 1e-13
	// powerSteps of inverse iteration estimate its least eigenvalue within a small factor.
	powerSteps = 6
	// An equation seems to depend on others if its pivot is below dependentPivot times its diagonal entry. Its
	// weights are then taken for fractions within fractionTol, unless finding all of them is beyond the flops.
	dependentPivot      = 1e-9
	fractionTol         = 1e-8
	mostDependenceFlops = 1e10
	// A position in more than crowded constraints is dear, since its cost is the square of their number. About
	// positionsPerConstraint·m of those are kept, which is enough for random data to be well conditioned.
	crowded                = 100
	positionsPerConstraint = 3
	// A position in more than overcrowded constraints would ruin a sparse factor, and is left out if others suffice.
	overcrowded = 2000
	// A rank-one term of length leastBorder or more borders S, if it is borderShare times as long as there are such
	// terms. Multiplying out is more accurate, and costs little for a shorter one.
	leastBorder = 400
	borderShare = 30
)

// The Cholesky factor.
const (
	// panelWidth is the number of pivots in a piece. The check's allowance for rounding grows with it, and its
	// overhead falls.
	panelWidth = 48
	// smallUpdate is the order below which a front is updated row by row, without a matrix product.
	smallUpdate = 16
	// leastLevel is the least multiple of the likely rounding error that is taken off the diagonal.
	leastLevel = 1.0 / 16
	// cellBytes is the memory for an entry of an enclosed matrix, with its copies and its graph.
	cellBytes = 80
)

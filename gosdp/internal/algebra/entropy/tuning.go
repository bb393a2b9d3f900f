package entropy

// What a definition may hold.
const (
	// A definition is checked before any estimate of memory, so its matrices are kept to mostOrder, and the
	// products of its operators to mostProducts numbers. A solve with more would take days.
	mostOrder, mostProducts = 2000, 1 << 27
	// largestOperator keeps finite the squares of the entries of Σ KK*, which an eigenvalue problem forms.
	largestOperator = 1e50
	// traceTolerance allows for operators that were computed. One correction leaves its square, which is rounding.
	traceTolerance = 1e-8
	// An eigenvalue of Σ KK* below nullShare of the largest is the rounding error of a zero.
	nullShare = 1e-14
)

// The derivatives.
const (
	// Eigenvalues within closeShare of each other lose three digits in a difference, and none in Taylor's series.
	closeShare = 1e-3
	// The trapezoidal rule has nodes quadratureStep apart in log u, which reach a factor quadratureMargin
	// beyond the eigenvalues on either side. Each leaves a relative error of about 1e-12.
	quadratureStep, quadratureMargin = 0.55, 1e4
	// The matrix that is factored is a difference whose least eigenvalues are of the order of ψ. Its diagonal
	// is raised by this share, so that rounding does not make them negative.
	diagonalMargin = 2e-15
)

// The tests of membership, for a vector whose largest entry is 1.
const (
	// A shift below negligibleShift is the rounding error of an eigenvalue, and ampleShift brings any vector inside.
	negligibleShift, ampleShift = 1e-16, 1e8
	// guessMargin is more than the violation of any guess that is worth starting from.
	guessMargin = 1e-8
	// Once the Newton decrement is below centredDecrement, μ is multiplied by witnessReduction.
	centredDecrement, witnessReduction = 0.7, 0.2
	// The search ends where rounding has taken over: at leastWitnessMu, or at a step below leastWitnessStep.
	leastWitnessMu, leastWitnessStep = 1e-17, 1e-6
	// mostWitnessSteps is enough to take μ from 1 to leastWitnessMu.
	mostWitnessSteps = 100
)

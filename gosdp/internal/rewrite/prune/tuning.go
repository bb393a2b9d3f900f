package prune

// The cost of the search. A unit of work is about a nanosecond.
const (
	// Setting up a system and finding its forced zeros takes a few passes over its coefficients.
	workPerCoefficient = 30
	// Each that survives is then copied and sorted for the elimination. In a moment problem few do.
	workPerSurvivor = 150
	// A term of the elimination is searched for, merged and allocated.
	workPerTerm = 10
	// The search for the first face may take leastWork, and allowedPerCoefficient for each coefficient. That is about one
	// iteration of an interior-point method at most. A problem that has one face is worth chainWork times as much for the others.
	leastWork, allowedPerCoefficient, chainWork = 50_000, 120, 400
	// No later stage takes more than mostWork, which also bounds the memory of the fill.
	mostWork = 5e8
	// In a moment problem each entry of X has a coefficient for each term of one polynomial, which on average are fewer than this.
	mostPerEntry = 10
	// A problem of any kind is searched if it has only so many coefficients. That takes a few hundredths of its solve.
	fewCoefficients = 100
	// The lift holds the matrices in full. They may have fullPerCoefficient entries for each coefficient, and smallMatrices more.
	fullPerCoefficient, smallMatrices = 8, 256
	// The tableau of the simplex method is dense, and may hold so many numbers.
	mostTableau = 1 << 22
	// The simplex method takes about one pivot for each row or column. After pivotsPerLine times as many it is cycling.
	pivotsPerLine = 10
)

// The elimination.
const (
	// A pivot must be at least this share of the largest entry in its column, as is usual in sparse LU.
	pivotThreshold = 0.1
	// The fill that a pivot may cause rises by this factor between sweeps, which keeps them few.
	fillGrowth = 4
)

// What counts as zero.
const (
	// A smaller entry of the equilibrated tableau is neither a pivot nor a reason for one.
	simplexZero = 1e-9
	// A sum below this share of its terms is no reason for a face. Equations that agree to so many digits are probably meant
	// to agree, and the verdict would let them. Taken literally they contradict each other, which exposes every face.
	leastRemainder = 1e-6
	// An exposing matrix must meet each of its equations to this share of the terms. The face is then exact for data that differ by as little.
	mostResidual = 1e-12
)

// The lift.
const (
	// A matrix is definite beyond rounding if it stays so when its diagonal is lowered by the share roundingMargin.
	// One that is not gets roundingShares times as much added.
	roundingMargin, roundingShares = 4e-16, 4
	// If that is too little, it gets a multiple of the identity too. Those that are tried begin at leastShift, and rise by shiftGrowth.
	leastShift, shiftGrowth = 1e-14, 3
	// Each shift and each multiple of an exposing matrix is at least this many times what is needed.
	safetyFactor = 1.5
	// A new diagonal entry exceeds the least that would do by this share. An excess disturbs the next face by its
	// square over an eigenvalue near the gap, and without one the next face would meet a singular matrix. This is about the root of the gap.
	cornerMargin = 1e-4
	// The square of a larger multiple would overflow.
	mostMultiple = 1e150
	// The normal equations of a fit are dense. With more parameters than this the fit is left out.
	mostParameters = 2000
	// Their diagonal is raised by the share leastRidge, and then by ridgeGrowth times as much, until they can be factored.
	leastRidge, ridgeGrowth = 1e-14, 100
)

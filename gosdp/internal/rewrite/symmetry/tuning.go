package symmetry

// The tuned constants of the package.

// Which problems are searched.
const (
	// With fewer constraints, or matrices of lower order, a solve is too quick to repay a search.
	leastRows, leastOrder = 500, 32
	// With fewer constraints for each index, the low-rank method is the faster way.
	leastRowsPerIndex = 2
	// The reduction forms X in full. So it takes only a matrix with at least this share of n² coefficients,
	// which the engines would hold in full anyway.
	leastDensity = 1.0 / 16
	// A solve must be predicted to take this many seconds for each constraint. That is ten times the search
	// in a large group, whose few distinct eigenvalues may also make the solve far quicker than predicted.
	leastSecondsPerRow = 50e-6
)

// The search for one involution.
const (
	// It may visit this many coefficients for each entry of the matrices, which takes about as long as a
	// few eigendecompositions.
	visitsPerEntry = 64
	// It is not begun unless that allows this many passes over the coefficients. Checking a candidate on
	// the data is charged as many.
	leastPasses = 16
	// Colour refinement ends after this many passes that split no cell of a matrix. One is not enough, since
	// a colour takes a pass to travel through a scalar variable.
	idlePasses = 2
	// An involution is kept only if it reduces the orbits of the matrices' indices to this share.
	worthShare = 0.75
)

// Symmetries of sign.
const (
	// They are found by a few passes over the data, which repay from fewer constraints than a search.
	leastRowsForSigns = 100
	// A matrix that is split is returned in full, so it must have at least this share of n² coefficients. The
	// largest matrices of a molecule have less the more orbitals it has, and about 1/20 at 30.
	leastDensityForSigns = 1.0 / 64
	// Another form of the problem repays its planning if it drops this share of the constraints.
	leastSpareShare = 0.1
	// Symmetric problems settle in a few passes. One that needs more is a long chain, which ends as one group.
	mostGroupingPasses = 16
)

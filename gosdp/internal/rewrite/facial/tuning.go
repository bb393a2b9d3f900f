package facial

// The tuned constants of the package.

// What a change of basis may cost. Beyond these limits the problem is left as it is.
const (
	// The data may grow to faceGrowth times their size, or to smallFaceData numbers if that is more.
	faceGrowth, smallFaceData = 32, 1 << 19
	// A basis may hold basisRowLimit numbers for each row, or smallBasis in all if that is more.
	basisRowLimit, smallBasis = 64, 1 << 16
	// Null vectors that share an index need a pass each. So building a basis may visit only workPerNumber
	// numbers for each that it may hold, and fixedWork more.
	workPerNumber, fixedWork = 4, 1 << 21
)

// Null vectors that share an index.
const (
	// Fewer than leastHubUses vectors on one index take few passes, which give an orthonormal basis.
	// This exceeds rotatedTerms, since RotateLongTerms needs such a basis.
	leastHubUses = 8
	// A vector whose part on the hubs outweighs the rest by more than this would make the basis ill-conditioned.
	mostHubWeight = 1e3
)

// Factoring a semidefinite constraint. Pivots and entries are relative to its diagonal.
const (
	// The factorisations may update so many entries for each number of the data, which allows terms of about that length.
	eliminationsPerNumber = 32
	// The threshold for a pivot falls by pivotFall with each sweep, down to leastSquarePivot.
	// Below that, a term would have too few correct digits to define the face.
	pivotFall, leastSquarePivot = 0.25, 1e-4
	// What is left in the end must be below this, which rounding errors explain.
	eliminated = 1e-13
)

// What counts as zero.
const (
	// A null vector depends on the others if this share of it is left after projection. Ignoring that
	// remainder violates its constraint only by the square of this.
	dependent = 1e-6
	// If V'v or V'AV is below this share of v or A, it is only the rounding error in V. If it were kept,
	// scaling would turn it into a false constraint.
	vanishing = 1e-13
	// A sum has cancelled if it is below this share of its summands' magnitudes. That is about 18ε, for the
	// products and sums along one path of a wavelet tree.
	cancelled = 4e-15
	// A minor of order two is singular if its correlation is this close to ±1.
	singularCorrelation = 1e-15
)

// The recovery of the multipliers of the constraints that were removed.
const (
	// The semidefinite summands of a constraint may differ in size by this factor at most. Beyond it, a
	// multiplier that is large enough for the smallest would bury S in the rounding errors of the largest.
	faceSpread = 1e8
	// S is brought within tol/toleranceMargin of its cone, which leaves most of tol to the solve itself.
	toleranceMargin = 10
	// A violation of S moves the objective by up to tr X times as much. That product may be objectiveRoom
	// times the tolerance, relative to the objective, which the verdict accepts several times over.
	objectiveRoom = 200
	// The verdict judges an objective near zero absolutely, so that rule tightens the tolerance by no more
	// than this factor.
	leastSlackScale = 1e-4
	// If no multiplier meets the tolerance, it is raised up to this many times, by 16! ≈ 2e13 in all.
	toleranceRaises = 16
	// The first multiplier of the bisection must meet this share of the tolerance, so that rounding cannot
	// make it fail later.
	marginOfUpperBound = 0.75
	// The multiplier of a bound is about the square of S over its least eigenvalue on the face. So this multiple
	// of the scale of S suffices wherever S is definite beyond rounding. The least that suffices is raised
	// by definiteMargin, so that S stays definite in another order of elimination.
	mostDiagonalMultiplier, definiteMargin = 1e18, 2
	// This share of the gap that tol allows is spent on making S more definite. See widenSlack.
	shareOfGap = 0.5
)

// The order of the wavelets' leaves.
const (
	// Wavelets add less fill to a band than to a minimum-degree order. So a band is preferred until its
	// factor, before the wavelets, takes this many times the flops.
	bandAdvantage = 2.5
)

// When RotateLongTerms pays.
const (
	// The wavelets add some tens of indices to each clique, so a shorter term is better left as a clique.
	rotatedLength = 128
	// Each term multiplies the size of the basis, so a block may have only this many.
	rotatedTerms = 3
	// A block with more than n²/rotatedSparsity entries has no sparsity left to protect.
	rotatedSparsity = 32
)

package extended

import "gosdp/gosdp/internal/algebra/wide"

// The cost model, in terms of sums of products along long rows.
const (
	// Outside the Schur matrix, an iteration takes blockProducts·n³ terms on a matrix of order n.
	blockProducts = 7
	// perEntry is the cost of a number that is handled on its own, and perBlock that of the calls for one block.
	perEntry, perBlock = 40, 5000
	// blockMatrices counts the matrices of a block, with its scratch, the saved point and the verdict's copy.
	blockMatrices = 18
)

const (
	// batch is the number of columns of the Schur matrix that are formed together, side by side in the vector registers.
	batch = 2 * wide.Lanes
	// A block of order largeOrder or more is worked on by all threads, and smaller blocks by one each.
	largeOrder = 64
	// sharedSeconds is the time of an iteration from which it repays waking other threads.
	sharedSeconds = 5e-4
	// A pivot below dependentPivot times the roundoff of what it was computed from is rounding error.
	dependentPivot = 100
)

// The search for the boundary of a matrix. iterate.go defines the overshoot.
const (
	// An overshoot below leastOvershoot is lost in the rounding of float64, and one above mostOvershoot leaves no step.
	leastOvershoot, mostOvershoot = 1e-14, 1e14
	// It is found to within this factor.
	overshootAccuracy = 1.03
)

// leastCentring is the least μ of a start, relative to ‖X‖·‖S‖. The eigenvectors are found in float64, which must
// still tell the small eigenvalues apart.
const leastCentring = 1e-14

package wide

const (
	// depth is the most terms in one call of the kernel, and the rows in a panel of a factorisation. The rows
	// that they read then stay in the cache, and the sum is put in order before its last limb has grown.
	depth = 64
	// A task of a product has taskRows rows, which share what is in the cache. One of a triangular solve has taskCols columns.
	taskRows, taskCols = 16, 64
	// sharedOrder is the order from which an operation repays waking other threads.
	sharedOrder = 40
)

// TermSeconds is the time of one term of a sum of products, for each number of a long row, with AVX2.
func (p Precision) TermSeconds() float64 { return [...]float64{0.6e-9, 2e-9, 5e-9}[p-DoubleDouble] }

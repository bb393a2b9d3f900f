package arrow

// When a block is compressed.
const (
	// A smaller block is solved in about the time that the search would take.
	leastOrder = 64
	// The order must fall by this factor, because the new block is denser, and its X comes back as a factor.
	leastShrinkage = 4
	// The factorisation takes about 8k² flops for each leaf. Beyond this k, that nears the cost of a solve without it.
	mostColumns = 512
	// B is handled as a dense matrix, so at least one in so many of its entries must be there.
	mostSparsity = 4
)

package cone

// The thresholds by which a cone chooses among its layouts and formulas. They change
// the speed of a solve, and its results only by rounding.

// Sharing work among threads.
const (
	// leastSharedTime is the time, in nanoseconds, from which work repays handing it to other threads.
	leastSharedTime = 1e4
	// leastSharedHermitian is the order at which the element of a Hermitian clique takes about that long.
	leastSharedHermitian = 16
	// A task of a sparse product has so many rows, or so many sampled entries: some microseconds of work.
	rowsPerTask, entriesPerTask = 16, 64
	// A completion finds its dual step in one task. With this many tasks of its primal step
	// for each thread, the other threads stay busy meanwhile.
	stepTasksPerThread = 2
)

// Vector kernels or indexed loops.
const (
	// A constraint is stored with its zeros once it fills one part in fullRowShare of the support,
	// since a vector kernel takes about so many entries in the time of one indexed entry.
	fullRowShare = 3
	// On a support below leastFullRow, the call of a kernel costs more than it saves.
	leastFullRow = 32
	// leastKernelRun is the same limit for a run of consecutive entries in a row of dS.
	leastKernelRun = 16
	// A second-order cone stores A J A' unless forming it from its columns is cheaper than reading
	// it. One indexed product costs about as much as reading indexedProductCost numbers.
	indexedProductCost = 2
)

// Runs of second-order cones.
const (
	// A cone is short if it has at most longestShortCone entries, on at most mostShortConeRows constraints.
	// Its data are then stored with their zeros, and its element is a matrix product that fits the cache.
	longestShortCone, mostShortConeRows = 20, 256
	// A run ends at runSize entries or runCoefficients coefficients, so that threads can share the runs.
	runSize, runCoefficients = 512, 1 << 15
	// Up to the order mostSquareElement, forming all of an element is faster than forming its triangle.
	mostSquareElement = 32
)

// Caches.
const (
	// Up to cachedOrder a matrix fits the first-level cache, so that writing to its columns is cheap.
	cachedOrder = 64
	// floatsPerCacheLine is that of all current processors.
	floatsPerCacheLine = 8
	// The last cachedKroneckerOrder rows of a clique give Kronecker rows that fit that cache together, beside a front.
	cachedKroneckerOrder = 9
)

// Batches of light constraints.
const (
	// Forming the product of each entry once costs a second pass, which pays
	// when the constraints use an entry more than leastEntryUses times on average.
	leastEntryUses = 2
	// Constraints keep their given order if that takes at most this multiple of the batches of the best
	// order. The elements of several blocks then agree in their order, and are added faster.
	givenOrderCost = 1.15
	// With fewer passes over the clique tree than this, the Schur element does not change which merges pay.
	leastPassesToMerge = 4
)

// Heavy constraints that are stored with their zeros.
const (
	// From leastPanelledRows of them on, their inner products are formed by matrix products, a panel of rows at a time.
	leastPanelledRows = 16
	// A panel has a multiple of leastPanelRows, which is the width of the narrowest product kernel. A higher
	// panel reads the data less often, but forms more of the lower triangle in vain and needs more scratch.
	leastPanelRows, mostPanelRows = 8, 40
	// Panels stay low enough to be at least leastPanels, so that threads can share them.
	leastPanels = 8
)

// Medium constraints.
const (
	// A block whose constraints all have fewer than leastMediumSummands would gain too little to repay the plan.
	leastMediumSummands = 6
	// sampledBand rows of [U W] take 24 kB, which leaves some room in the first-level cache.
	sampledBand = 64
	// A task finds the entries that it needs once, for mediumPerTask constraints.
	mediumPerTask = 16
)

// Vectors that many constraints have in common.
const (
	// mostCoverVertices limits the vectors of one constraint. An entry of P in A'P + PA or A'PA has two.
	mostCoverVertices = 4
	// A vector must have leastCommonLength nonzeros to be worth sharing. Vectors are compared
	// in full, so it must also have one nonzero in every sparsestCommon places.
	leastCommonLength, sparsestCommon = 8, 16
	// Each shared vector adds a row to X and S⁻¹, which pays from leastCommonUses uses on average.
	leastCommonUses = 4
)

// A pack stores whole triangles, so it is not used where that takes over mostPackMemory times the memory of its blocks alone.
const mostPackMemory = 1.5

// Machine rates that package rates does not measure, in nanoseconds on one thread.
const (
	// threeDimensionalConeTime is an iteration of an exponential or a power cone, beside its data.
	threeDimensionalConeTime = 2000
	// An iteration of a second-order cone in a run takes these times: for the cone, for each entry, and for each coefficient.
	shortConeTime, shortEntryTime, shortCoefficientTime = 200, 40, 10
	// kroneckerEntryTime is one entry of a Kronecker product on scattered indices, with its mirror image.
	kroneckerEntryTime = 2
	// loadEntryTime is writing an entry of the support to both triangles of a full matrix.
	loadEntryTime = 1.5
	// transposeEntryTime is an entry of the transpose of a batch.
	transposeEntryTime = 0.7
	// A medium constraint takes mediumConstraintTime, and columnEntryTime for each entry of U and W. An entry of its
	// product takes sampledEntryTime in each pass of the kernel, and sampledSummandTime for each summand.
	mediumConstraintTime, columnEntryTime, sampledEntryTime, sampledSummandTime = 200, 0.25, 0.8, 0.1
	// chordalEntryTime is loading an entry of the support into a front, and sampling one.
	chordalEntryTime = 4
	// completionEntryTime is all that an iteration of a completion does with an entry of
	// the support: loading, sampling, and dS times the Lanczos vectors.
	completionEntryTime = 60
	// termPairTime is a pair of entries of a long term that a completion writes out.
	termPairTime = 4
)

// The accuracy of the lift of a matrix cone. A finer one saves no iterations.
const (
	// Eigenvalues within signResolution times least of that edge are blurred, and those within finestSign times the
	// largest, which bounds the number of products.
	signResolution, finestSign = 0.4, 0.01
	// The sign of the others is found to a magnitude between signAccuracy and 1.
	signAccuracy = 0.8
)

// The predicted time of a relative entropy cone.
const (
	// An iteration takes entropyProducts products with H outside the Schur matrix, and entropyFactors factors.
	entropyProducts, entropyFactors = 30, 4
	// Its matrices are small, so that their products run smallProductExcess times slower than large ones.
	smallProductExcess = 2
	// A product with H spends entropyPassTime nanoseconds on each entry of the vector, in packing and weighting it.
	entropyPassTime = 12
)

package linear

// The cost model.
const (
	// solvesPerIteration counts the predictor, the corrector and an occasional refinement.
	solvesPerIteration = 2.5
	// factorsPerSolve is the work of a whole solve in the system, counted in factorisations.
	factorsPerSolve = 50
	// FloatTime is the exchange rate between memory and time when supernodes or cliques are
	// merged: one float less is worth so many nanoseconds in each iteration.
	FloatTime = 3
)

// Dense columns.
const (
	// A column of a vector block is dense if it touches more than one in rowsPerDenseEntry of the block's
	// constraints, so that a matrix product is faster, and has more than alwaysSparse entries.
	rowsPerDenseEntry, alwaysSparse = 4, 16
	// shortColumn is the length up to which a column makes too little fill to be worth a place in the border.
	shortColumn = 64
	// With fewer than rowsPerBorderColumn rows for each moved column, the border costs as much as a dense B.
	rowsPerBorderColumn = 4
	// The border loses accuracy. So it must make the system leastBorderGain times as fast, and
	// the system without it must take over leastTimeForBorder nanoseconds in an iteration.
	leastBorderGain, leastTimeForBorder = 3, 1e6
	// longestAugmenting is the longest free column of a converted problem whose term of F ρ F' is worth its fill.
	longestAugmenting = 32
)

// Long second-order cones.
const (
	// Below leastExpanded entries or constraints, a cone's dense element is quick, and is more accurate.
	leastExpanded = 300
	// An Expansion must have leastExpansionGain times fewer entries than that element.
	leastExpansionGain = 8
	// With rowsPerExpansion constraints for each cone that shares them, the border adds an eighth to their number.
	rowsPerExpansion = 16
)

// Choosing the ordering.
const (
	// No ordering can gain if B has at most alwaysFull rows, if one element has fullShare of them,
	// or if the elements cover each entry fullCover times on average. B is then taken as dense.
	alwaysFull, fullShare, fullCover = 48, 0.8, 4
	// Nested dissection needs the graph of B, whose size grows with the square of the elements' lengths. It is
	// built only up to mostEdges edges, and if the mean length of an element is at most longestForGraph.
	// Many short elements can hide a few long ones in that mean, so longestOfPairs bounds the mean over the edges.
	mostEdges, longestForGraph, longestOfPairs = 3e7, 100, 500
	// bytesPerPair is the memory for an edge: in the graph as it grows, and in the copies that an ordering makes.
	bytesPerPair = 24
	// tolerableFill is the multiple of the cost of B alone up to which the order of the cliques needs no rival.
	tolerableFill = 2
	// A dense B has many elements if together they have manyElements times the entries of the largest.
	manyElements = 3
)

// Regularising the factorisation.
const (
	// dependentPivot is the relative size below which a pivot of the first factorisation means a
	// dependent row. The matrix is then a Gram matrix of the data, and otherwise well conditioned.
	dependentPivot = 1e-13
	// leastPivot is the relative size to which later pivots are raised. Below it they are rounding errors.
	leastPivot = 1e-15
	// After an inaccurate direction the diagonal is multiplied by 1 + shift. The shift lies between
	// the rounding error of the diagonal and the largest error that refinement still removes.
	leastShift, largestShift = 3e-15, 1e-8
	// The shift rises fast, since each try costs a factorisation, and falls slowly. It never returns
	// to zero, because the condition of the system only gets worse.
	shiftRise, shiftFall = 30, 5
	// A factorisation breaks down only where cancellation has left errors in the matrix that are far
	// above rounding. The shift then crosses this range within the tries of one iteration.
	firstShiftAfterFailure, failureRise, lastShiftAfterFailure = 1e-10, 100, 1e-6
	// regularisation is the diagonal of a row that is in no element, relative to that of B at the start.
	regularisation = 1e-9
)

// Reusing a factor; see Lagging.
const (
	// leastStepsPerFactor is the number of steps of conjugate gradients that a factor must cost. With fewer,
	// the steps of one iteration use up the saving.
	leastStepsPerFactor = 25
	// firstLateSteps is the first guess of the steps in an iteration that uses the factor of the one before.
	firstLateSteps = 20
	// ageing is about the factor by which the steps grow with each further iteration on one factor.
	ageing = 2
	// The first solve of an iteration takes about firstSolveShare as many steps as the later ones together.
	firstSolveShare = 0.6
	// Once single precision begins to fail, each new factor needs about singleAgeing times the steps of the last.
	singleAgeing = 3
	// In a typical solve, these shares of the iterations make a factor in single and in double precision.
	factoredInSingle, factoredInDouble = 0.3, 0.15
	// An iteration typically takes usualSteps, or if a factor is cheap, only stepsShare of that factor's time.
	usualSteps, stepsShare = 45, 0.3
)

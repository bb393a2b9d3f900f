package order

// pollWork is the number of list entries that are visited between two polls for a stop: a fraction of a
// millisecond.
const pollWork = 1 << 16

// Dense vertices, which are set aside and eliminated last. Keeping one in the graph would cost quadratic time.
const (
	// A vertex is dense if its degree is above denseDegreePerRoot·√n, which is the rule of the AMD package.
	denseDegreePerRoot = 10
	// Its degree must also be above denseDegreePerMean times the mean, so that a graph of uniformly
	// high degree is still ordered.
	denseDegreePerMean = 4
	// A vertex joined to over half of the graph is dense in any case, unless its degree is at most
	// leastDenseDegree. Such a small graph is quick to order whole.
	leastDenseDegree = 16
	// In an Augmented pattern the limit is the root of the total length of the lists, but at least leastDenseList,
	// for the same reason.
	leastDenseList = 64
)

// mostHeldColumns is the most columns that one row of an Augmented pattern may hold back. More would be eliminated
// together after it, as a large dense block.
const mostHeldColumns = 32

// Whether to try nested dissection after minimum degree.
const (
	// If the largest clique of minimum degree holds more than one vertex in randomGraphClique, the graph has no
	// small separators, like a random one. A dissection does no better there.
	randomGraphClique = 4
	// FactorsPerSolve is the work of a whole solve, in factorisations: tens of iterations, each with
	// several passes over the factor.
	FactorsPerSolve = 500
	// likelySaving is the share of the flops that a dissection can be expected to save.
	likelySaving = 0.2
	// It divides them by at most mostDissectionGain, which it reaches on meshes in three dimensions.
	mostDissectionGain = 10
)

// Nested dissection.
const (
	// leafSize is the number of vertices up to which a part is ordered by minimum degree, which is as
	// good there and faster.
	leafSize = 200
	// A separator is useless if its smaller side has at most one vertex in mostImbalance of the part. The recursion
	// would go deep and save no fill.
	mostImbalance = 32
	// coarsestSize is the number of vertices at which coarsening ends. On so small a graph several
	// trials cost little.
	coarsestSize = 40
	// Coarsening also ends once a matching removes fewer than one vertex in stalledMatching, as it does
	// around a hub.
	stalledMatching = 8
	// The vertices are matched in an order that is shuffled within windows of shuffleWindow. That avoids lopsided
	// clusters, and unlike a full shuffle it stays in the cache.
	shuffleWindow = 1024
	// growthTrials separators are grown on the coarsest graph, since each depends on its random seed.
	growthTrials = 4
	// Refinement ends after mostFailures passes in a row without a gain, one in each direction, or after
	// mostPasses, which bounds the time where each pass gains a little.
	mostFailures, mostPasses = 2, 20
	// After its best state a pass goes on for patiencePerMember moves for each vertex of the separator, which is
	// enough to carry the separator a few layers on. mostPatience bounds the time of that.
	patiencePerMember, mostPatience = 3, 300
)

// Minimum fill.
const (
	// Each vertex's score is multiplied by a random factor of up to 1 + fillNoise. That does more than break ties,
	// so that the rounds of Narrow differ in their large cliques.
	fillNoise = 0.3
	// Narrow gives up after mostIdleRounds rounds in a row without a gain, since further gains are then unlikely.
	mostIdleRounds = 12
	// heapWork is the time of moving a vertex in the heap, in list entries visited.
	heapWork = 20
	// A visit to a list entry makes a few scattered reads and writes. It is timed as accessesPerVisit coefficients
	// of a sparse product.
	accessesPerVisit = 4
)

// Annealing.
const (
	// Minimum fill may take fillShare of the search. Annealing gains more, but cannot undo a poor start.
	fillShare = 0.25
	// Fewer than leastSweeps gain less than more rounds of minimum fill would. More than mostSweeps gain hardly anything.
	leastSweeps, mostSweeps = 50, 2000
	// Subtrees whose vertices have at most fringeNeighbours later neighbours cost next to nothing, and stay as they are.
	// Fixing larger ones would bind the separators of the large cliques.
	fringeNeighbours = 4
	// At firstTemperature, about one in four of the rotations that add a vertex to a large bag is accepted.
	firstTemperature = 0.7
	// A separator costs as much as eliminating separatorCharge vertices beside it. Without that, long chains of nearly
	// equal bags would be free, though each passes a large matrix to the next.
	separatorCharge = 0.5
	// A bag may outgrow the widest clique of the start by one part in bagSlack, on the way to a better tree.
	bagSlack = 4
	// rotationWork is the time of a rotation beside its separators, in list entries visited.
	rotationWork = 12
)

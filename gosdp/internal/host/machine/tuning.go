package machine

// Garbage.
const (
	// garbageShare is the garbage that may build up between collections, as a share of the live memory of the
	// running solves. Their memory is mostly arrays without pointers, so frequent collections are cheap.
	garbageShare = 0.125
	// leastGarbage bytes may build up in any case, so that small solves are not slowed by constant collections.
	leastGarbage = 16 << 20
	// heapFactorUnderUlimit is the factor of WithGarbage when a ulimit is set. A ulimit counts the address space,
	// and so also the gaps between live arrays, whose pages Go returns to the system but never unmaps.
	heapFactorUnderUlimit = 1.75
	// For up to negligibleBytes, that factor does not repay the system calls that ask for a ulimit.
	negligibleBytes = 16 << 10
	// leastCollected is the size of the heap from which Memory runs a collection to see how much of it is idle. A
	// smaller heap cannot free enough to matter.
	leastCollected = 16 << 20
)

// Reading the limits takes as long as a small solve. So alwaysTrivial bytes are taken without asking, and
// usuallyTrivial bytes too unless a ulimit is set, which may leave very little room.
const alwaysTrivial, usuallyTrivial = 1 << 20, 32 << 20

// The address space that a solve needs under a ulimit, beyond its arrays.
const (
	// heapArena is the step by which Go's heap grows.
	heapArena = 64 << 20
	// perThread covers a thread's stack of 8 MiB and its buffer in OpenBLAS.
	perThread = 48 << 20
	// The reserve for both is at most one part in roomPerReserve of the room, so that a tight limit costs threads
	// rather than the solve.
	roomPerReserve = 6
)

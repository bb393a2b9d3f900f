package par

// idlePolls is the number of times that an idle worker looks for a new loop before it sleeps. Loops follow each
// other within microseconds, and waking a thread takes about fifty.
const idlePolls = 1 << 18

// leastChunk is the smallest allocation of an Arena, in floats. One such chunk holds all temporaries of
// a small node.
const leastChunk = 1 << 12

// firstChunk takes its place in an empty Arena. Clearing and collecting a leastChunk would take a tenth of a tiny solve.
const firstChunk = 1 << 10

// Schedules. Times are in nanoseconds.
const (
	// leastParallelPass is the time of a whole pass over a tree from which threads save more than they cost.
	leastParallelPass = 1e4
	// serialNodeTime is the part of a node's time that threads within its kernels do not shorten.
	serialNodeTime = 1e5
	// NewSchedule tries several limits on the time of a task, as multiples of an equal share for each thread. The
	// first is a little above one, which allows one task for each thread. Each next is limitRatio times the last,
	// until a share would be cut into mostTasks tasks, which balance well enough.
	firstLimit, limitRatio, mostTasks = 1.3, 0.7, 12
	// Handing out a task takes time, so neighbouring subtrees are joined while their task stays below the limit
	// divided by smallTask.
	smallTask = 4
)

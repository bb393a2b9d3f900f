package machine

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// By default Go collects garbage when the heap has doubled, so a solve would take twice the memory that it needs.
// While a large solve runs, we therefore set the runtime's memory limit to the live memory plus a margin, and renew
// it after each collection. Under a fixed limit the collector would run without pause as soon as a prediction fell
// short, or another goroutine allocated.

// WithGarbage is the memory to allow for short-lived arrays, of which at most that many bytes are live at once.
func WithGarbage(bytes float64) float64 {
	if bytes > negligibleBytes && hasUlimit() {
		return bytes * heapFactorUnderUlimit
	}
	return bytes * (1 + garbageShare)
}

// collector is the state of the memory limit. The runtime has one limit, so concurrent solves share it.
var collector struct {
	sync.Mutex
	solves   int   // that are running under LimitHeap
	granted  int64 // the sum of their grants
	base     int64 // the least memory in use since the first of them began
	ownLimit int64 // the limit that the program itself had set, which is never exceeded
	watching bool  // a sentinel is waiting for the next collection
}

// LimitHeap keeps the heap close to the live memory until the returned function is called. The heap may
// grow by grant bytes before the limit forces a collection; the caller has checked that so many are
// available. Calls may overlap.
func LimitHeap(grant int64) (lift func()) {
	c := &collector
	c.Lock()
	defer c.Unlock()
	if c.solves == 0 {
		c.base, c.ownLimit = readUsage().total, debug.SetMemoryLimit(-1)
	}
	c.solves, c.granted = c.solves+1, c.granted+grant
	renewLimit()
	return func() {
		c.Lock()
		defer c.Unlock()
		c.solves, c.granted = c.solves-1, c.granted-grant
		if c.solves == 0 {
			debug.SetMemoryLimit(c.ownLimit)
		}
	}
}

// renewLimit sets the limit from the present usage. The caller holds the lock.
func renewLimit() {
	c := &collector
	now := readUsage()
	c.base = min(c.base, now.total)
	garbage := max(leastGarbage, int64(garbageShare*float64(now.needed-c.base)))
	debug.SetMemoryLimit(min(c.ownLimit, max(c.base+c.granted, now.needed+garbage)))
	if !c.watching {
		c.watching = true
		runtime.SetFinalizer(new(sentinel), afterCollection)
	}
}

// sentinel is garbage from the start, so its finalizer runs after the next
// collection. The pointer keeps Go from packing it with other small objects.
type sentinel struct{ _ *byte }

func afterCollection(*sentinel) {
	collector.Lock()
	defer collector.Unlock()
	collector.watching = false
	if collector.solves > 0 {
		renewLimit()
	}
}

// usage is the memory of the Go runtime, in bytes.
type usage struct {
	total   int64 // all that counts towards the runtime's limit
	needed  int64 // the heap that the last collection found live, and the runtime's own memory
	objects int64 // the objects on the heap, live or not
	idle    int64 // the heap that is mapped but holds no objects
}

func readUsage() usage {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/objects:bytes"},
		{Name: "/gc/heap/live:bytes"},
	}
	metrics.Read(samples)
	value := func(k int) int64 { return int64(samples[k].Value.Uint64()) }
	mapped, released, free, objects, live := value(0), value(1), value(2), value(3), value(4)
	total := mapped - released
	return usage{total: total, needed: total - free - objects + live, objects: objects, idle: free + released}
}

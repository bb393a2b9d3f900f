package gosdp

import (
	"runtime/debug"
	"testing"
)

func TestTheHeapIsLimitedOnlyOnRequestAndOnlyDuringTheSolve(t *testing.T) {
	p := lattice(2, 400) // the dense method holds about a hundred megabytes
	own := debug.SetMemoryLimit(-1)
	for _, asked := range []bool{false, true} {
		var during int64
		_, err := Solve(p, Options{Method: Dense, LimitHeap: asked, Callback: func(Iteration) bool {
			during = debug.SetMemoryLimit(-1)
			return true
		}})
		if after := debug.SetMemoryLimit(-1); err != nil || during == 0 || (during < own) != asked || after != own {
			t.Errorf("asked %v: the limit went from %d to %d and %d; error %v", asked, own, during, after, err)
		}
	}
}

package par

import "unsafe"

// Arena is a thread's scratch memory: a stack of temporary floats. It grows to the most that is ever in use, and
// from then on allocates nothing. A function frees its temporaries on return:
//
//	defer arena.Release(arena.Mark())
//	work := arena.Take(n)
type Arena struct {
	chunks [][]float64
	top    Mark
}

// Mark is a position in an Arena.
type Mark struct{ chunk, used int }

// cacheLine is in floats. Temporaries are padded to it, so that each starts on a cache line.
const cacheLine = 8

// Mark returns the position that Release goes back to.
func (a *Arena) Mark() Mark { return a.top }

// Release frees all that was taken since the mark.
func (a *Arena) Release(m Mark) { a.top = m }

// Take returns n floats of arbitrary content.
func (a *Arena) Take(n int) []float64 {
	padded := (n + cacheLine - 1) &^ (cacheLine - 1)
	if a.top.used > 0 && a.top.used+padded > len(a.chunks[a.top.chunk]) {
		a.top = Mark{a.top.chunk + 1, 0}
	}
	if a.top.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, nil)
	}
	if padded > len(a.chunks[a.top.chunk]) {
		a.chunks[a.top.chunk] = make([]float64, max(padded, a.leastNewChunk()))
	}
	out := a.chunks[a.top.chunk][a.top.used:][:n:n]
	a.top.used += padded
	return out
}

// leastNewChunk is the smallest size of the chunk at the top. The very first is small, since a tiny solve needs no more.
func (a *Arena) leastNewChunk() int {
	if len(a.chunks) == 1 && a.chunks[0] == nil {
		return firstChunk
	}
	return leastChunk
}

// Zeros returns n zeros.
func (a *Arena) Zeros(n int) []float64 {
	out := a.Take(n)
	clear(out)
	return out
}

// Indices returns n integers of arbitrary content.
func (a *Arena) Indices(n int) []int32 {
	return unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(a.Take(n/2+1)))), n)
}

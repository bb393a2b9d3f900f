package main

// #include "bridge.h"
import "C"

import (
	"runtime"
	"runtime/debug"
	"sync"
	"unsafe"

	"gosdp/gosdp"
)

// handles holds the objects that C refers to by number. A number is never reused, so a stale handle
// gives an error and cannot name another object. (runtime/cgo.Handle would panic on one.)
var handles = struct {
	sync.Mutex
	last    cHandle
	objects map[cHandle]any
}{objects: map[cHandle]any{}}

// hold keeps an object alive until gosdp_free, and returns its new handle.
func hold(object any) cHandle {
	handles.Lock()
	defer handles.Unlock()
	handles.last++
	handles.objects[handles.last] = object
	return handles.last
}

// lookUp returns the object of a handle, and refuses one that is stale or of another kind.
func lookUp[T any](kind string, handle cHandle) T {
	handles.Lock()
	object, ok := handles.objects[handle].(T)
	handles.Unlock()
	if !ok {
		refuse("handle %d is not a live %s: it was freed, is of another kind, or was never set", handle, kind)
	}
	return object
}

// create is guard for an export that hands out a new handle.
func create(out *cHandle, report *cError, build func() (any, error)) cCode {
	return guard(report, func() error {
		*required("the pointer for the new handle", out) = 0
		C.share_heaps_under_ulimit()
		object, err := build()
		if err == nil {
			*out = hold(object)
		}
		return err
	})
}

//export gosdp_free
func gosdp_free(handle C.gosdp_handle) {
	handles.Lock()
	object := handles.objects[handle]
	delete(handles.objects, handle)
	handles.Unlock()
	if lender, ok := object.(interface{ Unpin() }); ok {
		lender.Unpin()
	}
	// Go collects garbage only when it allocates, and the caller may never call it again.
	if footprint(object) >= largeBytes {
		debug.FreeOSMemory()
	}
}

// largeBytes is the size of an object from which freeing it is worth the few milliseconds that a
// garbage collection takes.
const largeBytes = 16 << 20

// footprint estimates the bytes that an object holds.
func footprint(object any) (bytes int) {
	switch o := object.(type) {
	case buffer:
		for _, array := range o {
			bytes += len(array)
		}
	case *file:
		bytes = o.bytes
	case *gosdp.Matrix:
		bytes = 8 * doubles(o, o.Size()*o.FactorRank())
	case *gosdp.Sensitivity:
		bytes = int(o.Bytes())
	case *result:
		bytes = footprint((*start)(o.Result))
	case *start:
		bytes = 8 * len(o.Y)
		if o.State != nil {
			bytes += int(o.State.Bytes())
		}
		for k, block := range o.Blocks {
			if o.Precise != nil {
				bytes += 2 * len(bytesOf(o.Precise.Blocks[k].X))
			}
			bytes += 8 * len(block.Vector)
			if block.Matrix != nil {
				bytes += footprint(block.Matrix)
			}
		}
	}
	return bytes
}

// lend returns a pointer to a slice for C to keep. The slice is pinned until gosdp_free unpins the
// object that holds the pinner.
func lend[T, G any](pinner *runtime.Pinner, s []G) *T {
	if len(s) == 0 {
		return nil
	}
	pinner.Pin(&s[0])
	return (*T)(unsafe.Pointer(&s[0]))
}

// buffer is a list of arrays for C to copy out.
type buffer [][]byte

//export gosdp_buffer_read
func gosdp_buffer_read(
	handle C.gosdp_handle, array C.int32_t, out unsafe.Pointer, capacity C.int64_t, size *C.int64_t,
	report *C.gosdp_error,
) C.gosdp_code {
	return guard(report, func() error {
		arrays := lookUp[buffer]("buffer", handle)
		if array < 0 || int(array) >= len(arrays) {
			refuse("the buffer has %d arrays, and no array %d", len(arrays), array)
		}
		needed := cInt64(len(arrays[array]))
		*required("size", size) = needed
		if out != nil {
			copy(output[byte]("out", (*byte)(out), min(capacity, needed), int(needed)), arrays[array])
		}
		return nil
	})
}

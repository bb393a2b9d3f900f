package dense

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHugePages(values []float64) {
	// Go aligns large arrays to pages. The advice is only a hint, so a refusal does not matter.
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*len(values)), unix.MADV_HUGEPAGE)
}

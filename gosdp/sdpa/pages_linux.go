package sdpa

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"gosdp/gosdp"
)

// preferHugePages asks for large pages under entries that are about to be filled.
// Faulting in small ones can take as long as the parsing.
func preferHugePages(entries []gosdp.Entry) {
	const hugePage = 2 << 20
	if size := int64(len(entries)) * entrySize; size >= 2*hugePage {
		// It is only advice. Go aligns an allocation this large to a page.
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&entries[0])), size), unix.MADV_HUGEPAGE)
	}
}

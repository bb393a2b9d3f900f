//go:build unix

package sdpa

import (
	"io/fs"
	"os"
	"syscall"
)

// takesOwner gives a draft the owner and group of the earlier file. It reports false if
// it may not, or if that file has other hard links, which a rename would leave behind.
func takesOwner(draft string, earlier fs.FileInfo) bool {
	status := earlier.Sys().(*syscall.Stat_t)
	return status.Nlink <= 1 && os.Chown(draft, int(status.Uid), int(status.Gid)) == nil
}

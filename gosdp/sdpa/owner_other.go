//go:build !unix

package sdpa

import "io/fs"

// takesOwner has nothing to do where a new file gets its rights from its folder.
func takesOwner(string, fs.FileInfo) bool { return true }

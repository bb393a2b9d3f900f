package gosdp

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime/debug"
	"strconv"
	"strings"
)

// AvailableMemory is the default MemoryLimit: the bytes that the machine, the
// container and the process's address-space limit still allow. Where none of
// these can be read, as outside Linux, it is the largest int64.
func AvailableMemory() int64 { return availableMemory(os.DirFS("/")) }

func availableMemory(root fs.FS) int64 {
	// field returns the number after a label in a file; an empty label is the start.
	field := func(file, label string) (int64, bool) {
		text, err := fs.ReadFile(root, file)
		_, after, found := strings.Cut("\n"+string(text), "\n"+label)
		if words := strings.Fields(after); err == nil && found && len(words) > 0 {
			n, err := strconv.ParseInt(words[0], 10, 64)
			return n, err == nil
		}
		return 0, false
	}
	free := int64(math.MaxInt64)
	if kilobytes, ok := field("proc/meminfo", "MemAvailable:"); ok {
		free = kilobytes << 10
	}
	if limit, ok := field("proc/self/limits", "Max address space"); ok {
		kilobytes, _ := field("proc/self/status", "VmSize:")
		free = min(free, limit-kilobytes<<10)
	}
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		parts := strings.SplitN(strings.TrimSpace(line), ":", 3)
		mount, limitFile, usageFile, cacheLabel := "sys/fs/cgroup", "memory.max", "memory.current", "inactive_file "
		if len(parts) < 3 || parts[1] != "" && !strings.Contains(parts[1], "memory") {
			continue
		} else if parts[1] != "" { // the first version of control groups
			mount, limitFile, usageFile, cacheLabel = "sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file "
		}
		// Any enclosing group may hold the limit.
		for folder := path.Join(mount, path.Clean(parts[2])); strings.HasPrefix(folder, mount); folder = path.Dir(folder) {
			if limit, ok := field(path.Join(folder, limitFile), ""); ok {
				used, _ := field(path.Join(folder, usageFile), "")
				cache, _ := field(path.Join(folder, "memory.stat"), cacheLabel)
				free = min(free, limit-max(used-cache, 0))
			}
		}
	}
	return max(free, 0)
}

// budget is a memory limit whose default is looked up only when it could matter.
type budget struct {
	limit int64
	known bool
}

// smallMemory is an amount that is granted without asking the system, and not worth giving back.
const smallMemory = 32 << 20

func newBudget(limit int64) *budget { return &budget{limit, limit > 0} }

func (b *budget) fits(bytes float64) bool {
	if !b.known {
		if bytes <= smallMemory {
			return true
		}
		b.limit, b.known = AvailableMemory(), true
	}
	return bytes <= float64(b.limit)
}

// require returns a *MemoryError unless the bytes fit.
func (b *budget) require(task string, bytes float64) error {
	if b.fits(bytes) {
		return nil
	}
	return &MemoryError{Needed: wholeBytes(bytes), Limit: b.limit, Task: task}
}

func wholeBytes(bytes float64) int64 { return int64(min(bytes, 1<<62)) }

// release returns free memory to the system after work that used so many bytes.
func release(bytes float64) {
	if bytes > 2*smallMemory {
		debug.FreeOSMemory()
	}
}

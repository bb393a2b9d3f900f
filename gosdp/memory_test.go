package gosdp

import (
	"testing"
	"testing/fstest"
)

func TestAvailableMemoryRespectsEveryLimit(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		8 << 20: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n", "proc/self/limits": "Max address space  unlimited  unlimited  bytes\n"},
		700: {
			"proc/self/cgroup": "0::/pod/job\n", "sys/fs/cgroup/pod/job/memory.max": "max\n", "sys/fs/cgroup/pod/memory.max": "1000\n",
			"sys/fs/cgroup/pod/memory.current": "400\n", "sys/fs/cgroup/pod/memory.stat": "anon 300\ninactive_file 100\n",
		},
		1500: {
			"proc/self/cgroup": "5:cpu:/a\n4:memory:/a\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "2000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "500\n",
		},
		2048: {"proc/self/limits": "Limit Soft Hard\nMax address space  4096  8192  bytes\n", "proc/self/status": "VmSize:\t 2 kB\n"},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 9999 kB\nMemAvailable:   8192 kB\n")}}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := availableMemory(root); got != want {
			t.Errorf("got %d for %d", got, want)
		}
	}
}

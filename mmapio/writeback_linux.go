package mmapio

import (
	"math"
	"os"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// ScatterLimit returns how many bytes of mapped files in dir can take scattered
// writes at the speed of memory. Past the kernel's background threshold it
// writes dirty pages out and protects them, and each store then costs a fault
// and another write. memory is what the process may use: under a cgroup limit
// the threshold shrinks in proportion. On tmpfs the limit is math.MaxInt64.
func ScatterLimit(dir string, memory int64) int64 {
	var fs unix.Statfs_t
	if unix.Statfs(dir, &fs) == nil && fs.Type == unix.TMPFS_MAGIC {
		return math.MaxInt64
	}
	vmstat, err := os.ReadFile("/proc/vmstat")
	if err != nil {
		return 0
	}
	// Pages are also written once they have been dirty for 30 s, which a sort
	// of more than this may outlast.
	const brief = 3 << 29
	return min(brief, headroom(string(vmstat), int64(os.Getpagesize()), memory))
}

func headroom(vmstat string, pageSize, memory int64) int64 {
	bytes := map[string]int64{}
	for line := range strings.Lines(vmstat) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		if pages, err := strconv.ParseInt(value, 10, 64); err == nil {
			bytes[name] = pages * pageSize
		}
	}
	// A tenth is the kernel's default ratio. Half is left to other writers.
	return max(0, min(bytes["nr_dirty_background_threshold"], memory/10)-bytes["nr_dirty"]) / 2
}

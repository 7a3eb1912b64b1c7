package monitor

import (
	"fmt"
	"os"
	"strings"

	"github.com/shirou/gopsutil/v3/process"
)

func resident(self *process.Process) (file, private int64) {
	info, err := self.MemoryInfoEx()
	if err != nil {
		return 0, 0
	}
	return int64(info.Shared), int64(info.RSS) - int64(info.Shared)
}

// highWater reads VmHWM itself: gopsutil reports it as 0, and getrusage's
// figure can be a large parent's.
func highWater() int64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib int64
	if _, err := fmt.Sscan(rest, &kib); err != nil {
		return 0
	}
	return kib << 10
}

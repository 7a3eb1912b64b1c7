//go:build !linux

package monitor

import "github.com/shirou/gopsutil/v3/process"

// resident counts everything as private: only Linux tells the two kinds apart.
func resident(self *process.Process) (file, private int64) {
	info, err := self.MemoryInfo()
	if err != nil {
		return 0, 0
	}
	return 0, int64(info.RSS)
}

func highWater() int64 { return 0 }

package pipeline

import (
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/lyndex/lyndex/pipeline/internal/budget"
	"github.com/lyndex/lyndex/pipeline/internal/failure"
)

// ParseSize reads a positive size such as 512m, 8G or 1.5TiB, in either letter
// case. As in Slurm and sort, a lone K, M, G or T is a power of 1024; KB, MB, GB
// and TB are powers of 1000.
func ParseSize(s string) (int64, error) {
	text := strings.ToLower(strings.TrimSpace(s))
	if strings.TrimRight(text, "kmgtp") != text {
		text += "i"
	}
	// The library drops commas, and would read 1,5G as 15G.
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes >= 1<<60 || strings.Contains(text, ",") {
		return 0, failure.New(ErrUsage, "%q is not a size such as 512M or 8GiB", s)
	}
	return int64(bytes), nil
}

// ParseMemory is ParseSize, and also reads a share of the default budget, such as 75%.
func ParseMemory(s string) (int64, error) {
	number, isShare := strings.CutSuffix(strings.TrimSpace(s), "%")
	if !isShare {
		return ParseSize(s)
	}
	if percent, err := strconv.ParseFloat(number, 64); err == nil && percent > 0 && percent <= 100 {
		return max(1, int64(float64(budget.Available())*percent/100)), nil
	}
	return 0, failure.New(ErrUsage, "%q is not a share from 0 to 100%%", s)
}

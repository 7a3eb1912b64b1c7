package batch

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lyndex/lyndex/pipeline"
)

// script is every task's. Paths reach it as arguments, and inputs in a file, so
// no name is ever shell text.
const script = `#!/bin/sh
exec "$1" batch-task -- "$2" "$SLURM_ARRAY_TASK_ID" >>"$2-$SLURM_ARRAY_TASK_ID.log" 2>&1
`

// slurm runs one of Slurm's commands. Variables such as SQUEUE_PARTITION would
// hide jobs from the batch, and are dropped.
func slurm(ctx context.Context, name string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stderr, cmd.Env = &stderr, slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "SQUEUE_") || strings.HasPrefix(v, "SCANCEL_") || strings.HasPrefix(v, "SLURM_MEM_PER_")
	})
	out, err := cmd.Output()
	if err != nil {
		return "", cmp.Or(context.Cause(ctx), fmt.Errorf("%s failed: %w: %s", name, err, strings.TrimSpace(stderr.String())))
	}
	return string(out), nil
}

// limits are the most that one array and one task can have; 0 where unknown.
type limits struct{ tasks, cpus, mib int64 }

var arrayLimit = regexp.MustCompile(`(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)`)

func askLimits(ctx context.Context) (limits, error) {
	l := limits{tasks: 1001} // Slurm's default
	config, err := slurm(ctx, "scontrol", "show", "config")
	if err != nil {
		return l, err
	}
	for i, m := range arrayLimit.FindAllStringSubmatch(config, -1) {
		if tasks, _ := strconv.ParseInt(m[1], 10, 64); i == 0 || tasks < l.tasks {
			l.tasks = tasks
		}
	}
	if l.tasks == 0 {
		return limits{tasks: 1}, fmt.Errorf("this cluster has job arrays disabled (MaxArraySize=0)")
	}
	nodes, err := slurm(ctx, "sinfo", "--noheader", "--Node", "--format=%c %m")
	for line := range strings.Lines(nodes) {
		var cpus, mib int64
		if _, err := fmt.Sscan(line, &cpus, &mib); err == nil && mib > l.mib {
			l.cpus, l.mib = cpus, mib
		}
	}
	return l, err
}

// A request is what a task asks of a node.
type request struct{ mib, cpus int64 }

// most returns the most memory that a task may ask for, in MiB.
func (s *submission) most() int64 {
	if s.Build.Memory > 0 {
		return max(1, s.Build.Memory>>20)
	}
	return cmp.Or(s.limits.mib, 1<<30)
}

// request rounds memory up to half a power of two, so that jobs fall into few
// arrays. A task keeps a sixteenth of its allocation back.
func (s *submission) request(j *job) request {
	cpus := cmp.Or(int64(s.Build.Threads), min(1+j.size>>28, cmp.Or(s.limits.cpus, 8), 8))
	mib := max(j.need(int(cpus))/15*16>>20+1, 128)
	step := int64(1) << (bits.Len64(uint64(mib)) - 2)
	return request{min((mib+step-1)/step*step, s.most()), cpus}
}

// An array is jobs with the same request.
type array struct {
	request
	jobs []*job
	stem string // the path of its task list
}

func (s *submission) group(queue []*job) (arrays []array) {
	for _, j := range queue {
		r, last := s.request(j), len(arrays)-1
		if last < 0 || arrays[last].request != r || int64(len(arrays[last].jobs)) == s.limits.tasks {
			s.arrays++
			arrays, last = append(arrays, array{request: r, stem: filepath.Join(s.dir, fmt.Sprint("array", s.arrays))}), last+1
		}
		arrays[last].jobs = append(arrays[last].jobs, j)
	}
	return arrays
}

func (s *submission) arguments(a array) []string {
	indexes := fmt.Sprint("--array=0-", len(a.jobs)-1)
	if s.Jobs > 0 {
		indexes += fmt.Sprint("%", s.Jobs)
	}
	// The script writes the log. Slurm adds why it killed a task, if the path can
	// be written as a pattern: a backslash has no escape there.
	output := strings.ReplaceAll(a.stem, "%", "%%") + "-%a.log"
	if strings.Contains(output, `\`) {
		output = os.DevNull
	}
	return slices.Concat(
		[]string{"--parsable", "--ntasks=1", fmt.Sprint("--cpus-per-task=", a.cpus), fmt.Sprint("--mem=", a.mib, "M"), "--chdir=/"},
		s.Slurm.Args,
		[]string{"--job-name=" + s.name, indexes, "--output=" + output, "--open-mode=append"},
		[]string{filepath.Join(s.dir, "task.sh"), cmp.Or(s.Slurm.Program, "lyndex"), a.stem},
	)
}

func (s *submission) submit(ctx context.Context, a array) error {
	if err := cmp.Or(os.WriteFile(filepath.Join(s.dir, "task.sh"), []byte(script), 0o666), writeTasks(a)); err != nil {
		return err
	}
	_, err := slurm(ctx, "sbatch", s.arguments(a)...)
	return err
}

// describe is the dry run: the script, and how it would be submitted.
func (s *submission) describe(queue []*job) {
	s.report.Script = script
	for _, a := range s.group(queue) {
		s.report.Script += fmt.Sprintf("# sbatch %q\n", s.arguments(a))
	}
	for _, j := range queue {
		s.finish(j, outcome{Status: pipeline.Planned})
	}
}

func (s *submission) ours() []string {
	return []string{"--name=" + s.name, "--user=" + strconv.Itoa(os.Getuid())}
}

// queued needs no accounting: squeue lists a job until it has left its node.
func (s *submission) queued(ctx context.Context) (bool, error) {
	jobs, err := slurm(ctx, "squeue", append(s.ours(), "--all", "--noheader", "--format=%i")...)
	return strings.TrimSpace(jobs) != "", err
}

func (s *submission) cancelJobs() {
	ctx, stop := context.WithTimeout(context.Background(), time.Minute)
	defer stop()
	if _, err := slurm(ctx, "scancel", s.ours()...); err != nil {
		s.warn(fmt.Sprintf("jobs named %s may still be queued: %v", s.name, err))
	}
}

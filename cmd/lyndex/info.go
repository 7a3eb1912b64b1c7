package main

import (
	"bufio"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/urfave/cli/v2"

	"github.com/lyndex/lyndex/formats"
	"github.com/lyndex/lyndex/pipeline/index"
)

func infoCommand() *cli.Command {
	return &cli.Command{
		Name:        "info",
		Usage:       "describe an index and its build",
		ArgsUsage:   "INDEX",
		Description: "Example:\n  lyndex info genome.lyndex --json",
		Flags:       []cli.Flag{&cli.BoolFlag{Name: "json", Usage: "print the manifest as JSON"}},
		Action: withIndex(func(c *cli.Context, x *index.Index) error {
			if c.Bool("json") {
				return printJSON(x.Manifest())
			}
			return toStdout(func(out *bufio.Writer) error {
				printManifest(out, x.Manifest())
				return nil
			})
		}),
	}
}

func printManifest(out *bufio.Writer, m formats.Manifest) {
	line := func(name, value string) { fmt.Fprintf(out, "%-10s %s\n", name, field(value)) }
	line("version", fmt.Sprint(m.FormatVersion))
	line("n", humanize.Comma(m.N))
	line("sigma", fmt.Sprint(m.Sigma))
	line("records", humanize.Comma(m.Records))
	line("arrays", fmt.Sprintf("%s, in %d-byte words", strings.Join(m.Arrays, ", "), m.Width))
	const listed = 10
	for i, input := range m.Inputs[:min(len(m.Inputs), listed)] {
		line("input", fmt.Sprintf("%s (%s, %s)", input.Path, size(input.Size), readAs(m.Inputs[i:i+1])))
	}
	if more := len(m.Inputs) - listed; more > 0 {
		line("", fmt.Sprintf("and %d more, which --json lists", more))
	}
	line("built", m.Report.Started.Format(time.RFC3339))
	printPlan(out, m.Algorithm, m.Report.Plan)
	printRun(out, m.Report, m.N)
}

package main

import (
	"bufio"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/lyndex/lyndex/pipeline"
)

func buildCommand() *cli.Command {
	var opts pipeline.Options
	return &cli.Command{
		Name:      "build",
		Usage:     "build an index",
		ArgsUsage: "INPUT...",
		Description: "Each INPUT is a file, or - for standard input.\n\n" +
			"Example:\n  lyndex build genome.fa.gz -o genome.lyndex",
		Flags: []cli.Flag{
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Destination: &opts.Output, Usage: "the `INDEX` folder", DefaultText: "INPUT.lyndex"},
			&cli.StringFlag{Name: "format", Value: "auto", Destination: (*string)(&opts.Format), Usage: "`FORMAT` of the inputs: auto, raw or fasta"},
			&cli.BoolFlag{Name: "keep-case", Destination: &opts.KeepCase, Usage: "do not upper-case residues"},
			&cli.StringFlag{Name: "algorithm", Value: "auto", Destination: (*string)(&opts.Algorithm), Usage: "the algorithm's `NAME`: auto, fast, external or sacak-la"},
			&cli.StringFlag{Name: "arrays", Usage: "the arrays to build, as a `LIST` of sa and la", DefaultText: "sa,la"},
			numberFlag("threads", &opts.Threads, "use `N` threads", "all cores"),
			&cli.StringFlag{Name: "placement", Value: "auto", Destination: (*string)(&opts.Placement), Usage: "`WHERE` to compute: auto, shared (in the files) or private"},
			numberFlag("width", &opts.Width, "`BYTES` in a word: 4 or 8", "4 while n < 2^32"),
			memoryFlag(&opts.Memory),
			&cli.StringFlag{Name: "tmp-dir", Destination: &opts.TmpDir, Usage: "put scratch files under `FOLDER`", DefaultText: "beside the index"},
			&cli.BoolFlag{Name: "dry-run", Destination: &opts.DryRun, Usage: "print the plan with its memory and disk needs, and write nothing"},
			&cli.BoolFlag{Name: "quiet", Aliases: []string{"q"}, Usage: "print only errors"},
			&cli.BoolFlag{Name: "json", Usage: "print the report as JSON"},
		},
		Action: func(c *cli.Context) error {
			opts.Inputs = c.Args().Slice()
			if c.IsSet("arrays") {
				opts.Arrays = strings.Split(c.String("arrays"), ",")
			}
			meter := newMeter(os.Stderr)
			if !c.Bool("quiet") {
				opts.Progress = meter.update
			}
			report, err := pipeline.Build(c.Context, opts)
			meter.clear()
			if err != nil {
				return err
			}
			if opts.DryRun && !c.Bool("json") { // the plan is the result
				return toStdout(func(out *bufio.Writer) error { printReport(out, report); return nil })
			}
			if !c.Bool("quiet") {
				printReport(os.Stderr, report)
			}
			if c.Bool("json") {
				return printJSON(report)
			}
			return nil
		},
	}
}

package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/lyndex/lyndex/pipeline"
)

// A console is standard error: text for people, or JSON lines for a log collector.
type console struct {
	quiet bool
	log   *slog.Logger // nil for text
}

func (c *console) flags() []cli.Flag {
	return []cli.Flag{
		&cli.BoolFlag{Name: "quiet", Aliases: []string{"q"}, Destination: &c.quiet, Usage: "print only errors"},
		&cli.GenericFlag{
			Name: "log-format", Usage: "`FORMAT` of standard error: text or json", DefaultText: "text", EnvVars: []string{"LYNDEX_LOG_FORMAT"},
			Value: parsed[*slog.Logger]{&c.log, func(format string) (*slog.Logger, error) {
				switch format {
				case "json":
					return slog.New(slog.NewJSONHandler(os.Stderr, nil)), nil
				case "text":
					return nil, nil
				}
				return nil, errors.New("expected text or json")
			}},
		},
	}
}

func (c *console) warn(warnings []string) {
	for _, warning := range warnings {
		if c.log != nil && !c.quiet {
			c.log.Warn(warning)
		} else if !c.quiet {
			fmt.Fprintln(os.Stderr, "warning:", oneLine(warning))
		}
	}
}

func (c *console) report(r *pipeline.Report) {
	c.warn(r.Warnings)
	if c.log != nil && !c.quiet {
		c.log.Info(string(r.Status), "report", r)
	} else if !c.quiet {
		printReport(os.Stderr, r)
	}
}

// exit ends the process, with one line about err.
func (c *console) exit(err error) {
	switch {
	case err == nil, errors.Is(err, errPipeClosed):
	case c.log != nil:
		c.log.Error(err.Error(), "exit_code", exitCode(err))
	default:
		fmt.Fprintln(os.Stderr, "lyndex:", oneLine(err.Error()))
	}
	os.Exit(exitCode(err))
}

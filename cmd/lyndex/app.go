package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"github.com/lyndex/lyndex/pipeline"
	"github.com/lyndex/lyndex/pipeline/index"
)

func newApp(stderr *console) *cli.App {
	app := &cli.App{
		Name:     "lyndex",
		Usage:    "build suffix and Lyndon arrays of genomes and corpora",
		Version:  version(),
		Commands: []*cli.Command{buildCommand(stderr), verifyCommand(stderr), infoCommand(), dumpCommand()},
		Action: func(c *cli.Context) error {
			if c.Args().Present() {
				return usagef("unknown command %q; see lyndex --help", c.Args().First())
			}
			return usagef("no command; see lyndex --help")
		},
		// Left alone, the library prints usage errors to stdout and exits inside Run.
		OnUsageError:              onUsageError,
		ExitErrHandler:            func(*cli.Context, error) {},
		DisableSliceFlagSeparator: true,
	}
	for _, command := range app.Commands {
		command.OnUsageError = onUsageError
		command.HideHelpCommand = true // or a file named "help" could not be indexed
	}
	return app
}

func run(ctx context.Context, stderr *console, args []string) error {
	app := newApp(stderr)
	err := app.RunContext(ctx, flagsFirst(app, args))
	if _, ok := err.(cli.ExitCoder); ok { //nolint:errorlint // the library's own, as for an unknown help topic
		return usagef("%v", err)
	}
	return err
}

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "unknown"
	}
	return cmp.Or(info.Main.Version, "(devel)")
}

type usageError string

func (e usageError) Error() string { return string(e) }
func (usageError) Unwrap() error   { return pipeline.ErrUsage }

func usagef(format string, args ...any) error { return usageError(fmt.Sprintf(format, args...)) }

func onUsageError(c *cli.Context, err error, _ bool) error {
	return usagef("%v; see %s --help", err, c.Command.HelpName)
}

// withIndex makes the action of a command whose only argument is an index.
func withIndex(action func(*cli.Context, *index.Index) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		if c.NArg() != 1 {
			return usagef("expected %s %s", c.Command.HelpName, c.Command.ArgsUsage)
		}
		x, err := index.Open(c.Args().First())
		if err != nil {
			return err
		}
		return cmp.Or(action(c, x), x.Close())
	}
}

package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/lyndex/lyndex/pipeline"
)

// flagsFirst moves a command's flags before its arguments: the library would
// take any later ones for arguments.
func flagsFirst(app *cli.App, args []string) []string {
	if len(args) < 3 || app.Command(args[1]) == nil {
		return args
	}
	command, flags := app.Command(args[1]), slices.Clone(args[:2])
	var positional []string
	for rest := args[2:]; len(rest) > 0; rest = rest[1:] {
		switch arg := rest[0]; {
		case arg == "--":
			return slices.Concat(flags, []string{"--"}, positional, rest[1:])
		case arg == "-h" || arg == "--help": // an argument would be taken for a help topic
			return []string{args[0], args[1], arg}
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			positional = append(positional, arg)
		case !takesValue(command, strings.TrimLeft(arg, "-")):
			flags = append(flags, arg)
		case len(rest) == 1: // so that the library reports the missing value
			return append(flags, arg)
		default:
			flags, rest = append(flags, arg, rest[1]), rest[1:]
		}
	}
	return slices.Concat(flags, []string{"--"}, positional)
}

func takesValue(command *cli.Command, name string) bool {
	return slices.ContainsFunc(command.Flags, func(f cli.Flag) bool {
		_, isBool := f.(*cli.BoolFlag)
		return !isBool && slices.Contains(f.Names(), name)
	})
}

// numberFlag is decimal and not negative. The library's own reads 010 as 8.
func numberFlag[T int | int64](name string, value *T, usage, byDefault string, env ...string) *cli.GenericFlag {
	return &cli.GenericFlag{Name: name, Usage: usage, DefaultText: byDefault, EnvVars: env, Value: parsed[T]{value, func(s string) (T, error) {
		number, err := strconv.ParseUint(s, 10, strconv.IntSize-1)
		if err != nil {
			return 0, errors.New("expected a whole number from 0 up")
		}
		return T(number), nil
	}}}
}

// A parsed is a flag value that a function reads.
type parsed[T any] struct {
	value *T
	parse func(string) (T, error)
}

func (p parsed[T]) Set(s string) (err error) {
	if s != "" { // the library passes on an empty environment variable
		*p.value, err = p.parse(s)
	}
	return err
}

func (parsed[T]) String() string { return "" }

func memoryFlag(value *int64) *cli.GenericFlag {
	return &cli.GenericFlag{
		Name: "memory", Value: parsed[int64]{value, pipeline.ParseMemory}, EnvVars: []string{"LYNDEX_MEMORY"},
		Usage: "keep resident memory under `SIZE`, such as 512M, 8GiB or 75%", DefaultText: "what the system leaves",
	}
}

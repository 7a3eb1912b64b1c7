package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"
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

// A number is a flag value that is decimal and not negative. The library's own
// reads 010 as 8.
type number[T int | int64] struct{ value *T }

func numberFlag[T int | int64](name string, value *T, usage, byDefault string) *cli.GenericFlag {
	return &cli.GenericFlag{Name: name, Value: number[T]{value}, Usage: usage, DefaultText: byDefault}
}

func (n number[T]) Set(s string) error {
	value, err := strconv.ParseUint(s, 10, strconv.IntSize-1)
	if err != nil {
		return fmt.Errorf("expected a whole number from 0 up")
	}
	*n.value = T(value)
	return nil
}

func (n number[T]) String() string {
	if n.value == nil {
		return ""
	}
	return fmt.Sprint(*n.value)
}

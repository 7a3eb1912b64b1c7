package main

import (
	"slices"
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

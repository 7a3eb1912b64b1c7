package main

import (
	"github.com/urfave/cli/v2"

	"github.com/lyndex/lyndex/pipeline/index"
)

type location struct {
	index.Span
	Pattern string  `json:"pattern"`
	Strand  string  `json:"strand,omitempty"`
	Before  *string `json:"before,omitempty"`
	After   *string `json:"after,omitempty"`
}

func locateCommand() *cli.Command {
	var opts index.SearchOptions
	return &cli.Command{
		Name:        "locate",
		Usage:       "list the occurrences of patterns, as BED",
		ArgsUsage:   "INDEX PATTERN...",
		Description: "Example:\n  lyndex locate genome.lyndex --patterns primers.fa --both-strands",
		Flags: append(searchFlags(&opts),
			numberFlag("limit", &opts.Limit, "list only the first `N` matches of each pattern", "all"),
			numberFlag("context", &opts.Context, "add the `N` bytes before and after each match", "none"),
		),
		Action: withIndexes(func(c *cli.Context, x *index.Set) error {
			p, err := readPatterns(c)
			if err != nil {
				return err
			}
			return printRows(c, func(yield func(location, error) bool) {
				for m, err := range x.Locate(c.Context, p.texts, opts) {
					l := location{Span: m.Span}
					if err == nil {
						l.Pattern = p.label(m.Pattern)
					}
					if m.Reverse {
						l.Strand = "-"
					} else if opts.BothStrands {
						l.Strand = "+"
					}
					if opts.Context > 0 {
						l.Before, l.After = new(string(m.Before)), new(string(m.After))
					}
					if !yield(l, err) {
						return
					}
				}
			}, locationRow)
		}),
	}
}

func locationRow(b *bed, l location) {
	b.span(l.Span)
	b.text(l.Pattern)
	if l.Strand != "" {
		b.number(0) // BED's score
		b.text(l.Strand)
	}
	if l.Before != nil {
		b.text(*l.Before)
		b.text(*l.After)
	}
}

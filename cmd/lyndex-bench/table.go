package main

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"
)

func (r *results) print(out io.Writer) error {
	_, err := io.WriteString(out,
		r.table("Time, in ns per byte", 1, func(row []figure, i int) float64 { return row[i].nanoseconds })+
			r.table("Time, relative to "+cell(r.contenders[0]), 2, func(row []figure, i int) float64 { return row[i].nanoseconds / row[0].nanoseconds })+
			r.table("Peak RSS, in bytes per byte", 1, func(row []figure, i int) float64 { return row[i].peak }))
	return err
}

// table has a row for each file, and one for their geometric mean.
func (r *results) table(title string, decimals int, value func(row []figure, contender int) float64) string {
	var out strings.Builder
	line := func(label string, text func(contender int) string) {
		out.WriteString("| " + label + " |")
		for i := range r.contenders {
			out.WriteString(" " + text(i) + " |")
		}
		out.WriteString("\n")
	}
	out.WriteString(title + ":\n\n")
	line("text", func(i int) string { return cell(r.contenders[i]) })
	line("---", func(int) string { return "---:" })
	logs := make([]float64, len(r.contenders))
	for file, row := range r.medians {
		line(cell(r.files[file]), func(i int) string {
			logs[i] += math.Log(value(row, i))
			return fmt.Sprintf("%.*f", decimals, value(row, i))
		})
	}
	if len(r.files) > 1 {
		line("geometric mean", func(i int) string { return fmt.Sprintf("%.*f", decimals, math.Exp(logs[i]/float64(len(r.files)))) })
	}
	return out.String() + "\n"
}

// cell keeps a name plain text in a Markdown table.
func cell(name string) string {
	var out strings.Builder
	for _, r := range name {
		switch {
		case !unicode.IsPrint(r):
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		case strings.ContainsRune("\\|`*_[]<>&~", r):
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

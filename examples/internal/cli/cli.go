// Package cli is the command-line plumbing that the example programs share:
// flags for files and terms, a progress bar, and the exit status.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
)

// Main runs a program until it ends or is interrupted, and exits with 1 on an error.
func Main(run func(ctx context.Context, args []string, out io.Writer) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// Flags are a program's flags, with those that name its files.
type Flags struct {
	*flag.FlagSet
	Format  netio.Format
	Picture Picture

	edges, pairs, nodes, id, nodeSheet string
}

// NewFlags defines the flags for the node table and the id columns.
func NewFlags(program, about string) *Flags {
	f := &Flags{FlagSet: flag.NewFlagSet(program, flag.ExitOnError)}
	f.Usage = func() {
		fmt.Fprintf(f.Output(), "%s %s\n%s\n\n", program, about, aboutFiles)
		f.PrintDefaults()
	}
	f.StringVar(&f.nodes, "nodes", "", "a `file` of nodes and their attributes")
	f.StringVar(&f.id, "id", "id", "the id `column` of -nodes")
	f.StringVar(&f.Format.From, "from", "", "the `column` with the first node of a pair (default from, or a usual name)")
	f.StringVar(&f.Format.To, "to", "", "the `column` with the second node of a pair (default to, or a usual name)")
	f.StringVar(&f.Format.Sheet, "sheet", "", "the `sheet` of a workbook with the pairs, by name or number (default the one with the id columns)")
	f.StringVar(&f.nodeSheet, "nodes-sheet", "", "the `sheet` of -nodes, likewise")
	f.Int64Var(&f.Format.MaxBytes, "max-bytes", 0, "the `size` that a file may expand to (default 100 times its own, from 256 MiB to 16 GiB)")
	f.Func("plot", "write a picture to this .svg or .png `file`", f.Picture.setPath)
	return f
}

// Edges defines a flag for an edge list.
func (f *Flags) Edges(name, usage string) { f.StringVar(&f.edges, name, "", usage) }

// Pairs defines a flag for a pair table.
func (f *Flags) Pairs(name, usage string) { f.StringVar(&f.pairs, name, "", usage) }

// Term defines a flag for one term.
func (f *Flags) Term(term *dyadic.Term, name, usage string) {
	f.Func(name, usage, func(text string) error { return term.UnmarshalText([]byte(text)) })
}

// Terms defines a flag for terms with commas between them. It may be repeated.
func (f *Flags) Terms(terms *[]dyadic.Term, name, usage string) {
	f.Func(name, usage, func(text string) error {
		more, err := dyadic.ParseTerms(text)
		*terms = append(*terms, more...)
		return err
	})
}

// Parse reads the arguments, and reports whether they name a data file.
// Without one, only the given flags make sense.
func (f *Flags) Parse(args []string, withoutFile ...string) (hasFile bool, err error) {
	if err := f.FlagSet.Parse(args); err != nil {
		return false, err
	}
	hasFile = f.edges != "" || f.pairs != ""
	f.Visit(func(set *flag.Flag) {
		if !hasFile && set.Name != "plot" && !slices.Contains(withoutFile, set.Name) {
			err = fmt.Errorf("-%s needs a data file; see -help", set.Name)
		}
	})
	switch {
	case f.NArg() > 0:
		return false, fmt.Errorf("unexpected argument %q; see -help", f.Arg(0))
	case f.edges != "" && f.pairs != "":
		return false, errors.New("give an edge list or a pair table, not both")
	}
	return hasFile, err
}

// Truth lists the coefficients that data were simulated with, a line each.
func Truth(coefficients map[string]float64) string {
	var b strings.Builder
	for _, name := range slices.Sorted(maps.Keys(coefficients)) {
		fmt.Fprintf(&b, "  %s = %v\n", name, coefficients[name])
	}
	return b.String()
}

// Bar returns options that draw a progress bar if standard error is a
// terminal, and a function that erases it.
func Bar() (options dyadic.Options, erase func()) {
	if info, err := os.Stderr.Stat(); err != nil || info.Mode()&os.ModeCharDevice == 0 {
		return options, func() {}
	}
	const width = 30
	var cause string
	options.Progress = func(p dyadic.Progress) {
		if p.Cause != cause {
			cause = p.Cause
			fmt.Fprintf(os.Stderr, "\rEach pass of this fit visits %d million pairs: %s.\n", p.Pairs/1e6, cause)
		}
		fmt.Fprintf(os.Stderr, "\r[%-*s] %3.0f%% %-16s", width, strings.Repeat("=", int(width*p.Fraction)), 100*p.Fraction, p.Stage)
	}
	return options, func() { fmt.Fprintf(os.Stderr, "\r%*s\r", width+24, "") }
}

// Replicate reruns the Monte Carlo designs of the five papers, and prints each
// figure in Markdown beside the published one. Designs of our own measure the
// coverage of sandwich errors. It exits with 1 if a figure is
// more than 4 Monte Carlo errors from where it should be.
//
//	go run ./examples/replicate -quick
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/examples/internal/cli"
)

func main() { cli.Main(run) }

func run(ctx context.Context, args []string, out io.Writer) error {
	flags := flag.NewFlagSet("replicate", flag.ExitOnError)
	quick := flags.Bool("quick", false, "run a few designs of each paper, with fewer replications")
	only := flags.String("only", "", "run the tables whose title has this `text`, such as lasso")
	seed := flags.Uint64("seed", 1, "the `number` from which all random streams derive")
	if err := flags.Parse(args); err != nil {
		return err
	}
	var all tally
	for _, t := range slices.Concat(penalizedTables(), betaTables(), flowTables(), intervalTables(), eigenTables(), lassoTables(), arnetTables(), bootstrapTables()) {
		if *quick {
			t = t.quick()
		}
		if len(t.designs) > 0 && strings.Contains(t.title, *only) {
			if err := t.print(ctx, out, *seed, &all); err != nil {
				return err
			}
		}
	}
	fmt.Fprintf(out, "Of %d figures, %d were checked and %d are off.\n", all.figures, all.checked, all.off)
	if all.off > 0 || all.checked == 0 {
		return fmt.Errorf("%d of %d checked figures are more than %d Monte Carlo errors off", all.off, all.checked, mostErrors)
	}
	return nil
}

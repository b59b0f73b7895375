package gof

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// eachObserved visits every observed pair once, with its outcome.
func eachObserved(ctx context.Context, network *dyadic.Network, outcome dyadic.Term, visit func(i, j int, y float64)) error {
	net, err := design.OpenAnyMode(network, "", network.Directed(), "")
	if err != nil {
		return err
	}
	values, err := network.Matrix(outcome)
	if conflict, ok := errors.AsType[*dyadic.Error](err); ok && len(conflict.Rows) == 2 && net.Directed && net.PairTable {
		conflict.Remedy = "keep one of the rows, or for a panel use EvaluateRows"
	}
	if err = cmp.Or(design.CheckOutcome(net, outcome), err); err != nil {
		return err
	}
	valueAt := net.Nodes.Entries(values)
	for i := range net.Nodes.Len() {
		if err := ctx.Err(); err != nil {
			return err
		}
		for j := range partners(net, i) {
			y := valueAt(i, j)
			if math.IsInf(y, 0) {
				return design.CheckValue(net, design.OutcomeName(outcome), i, j, net.Index.Row(i, j), y)
			}
			if !math.IsNaN(y) {
				visit(i, j, y)
			}
		}
	}
	return nil
}

// partners yields the j for which the pair from i to j may be observed.
func partners(net *frame.Network, i int) iter.Seq[int] {
	return func(yield func(int) bool) {
		if net.PairTable {
			for _, j := range net.Index.Second[net.Index.Start[i]:net.Index.Start[i+1]] {
				if !yield(int(j)) {
					return
				}
			}
			return
		}
		for j, end := net.Partners(i); j < end; j++ {
			if j != i && !yield(j) {
				return
			}
		}
	}
}

package gof

import (
	"cmp"
	"context"
	"iter"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// eachObserved visits every observed pair once, with its outcome of 0 or 1.
func eachObserved(ctx context.Context, network *dyadic.Network, outcome dyadic.Term, visit func(i, j int, y float64) error) error {
	net, err := design.OpenAnyMode(network, "", network.Directed(), "")
	if err != nil {
		return err
	}
	values, err := network.Matrix(outcome)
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
			switch {
			case math.IsNaN(y):
			case y != 0 && y != 1:
				return design.BadValue(net, design.OutcomeName(outcome), i, j, net.Index.Row(i, j), y, "the outcome must be 0 or 1")
			default:
				if err := visit(i, j, y); err != nil {
					return err
				}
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

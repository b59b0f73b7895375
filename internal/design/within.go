package design

import (
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
)

// A panel may give each ordered pair an effect. This file has the arithmetic that sweeps those
// out of a block of listed rows (the within transformation), so that they are never parameters.

// A Run is the rows of one pair: the cells from First up to End.
type Run struct {
	First, End  int32
	Consecutive bool // each has the level after that of the one before it
}

// findPairs sets Pairs.
func (b *Block) findPairs(levels Levels) {
	count, first := int32(levels.Count()), 0
	for cell := 1; cell <= len(b.From) && levels != nil; cell++ {
		// The first node of the grid for each end tells, without a division for every row, where the pair changes.
		from, to := b.From[first]-b.From[first]%count, b.To[first]-b.To[first]%count
		consecutive := true
		for ; cell < len(b.From) && uint32(b.From[cell]-from) < uint32(count) && uint32(b.To[cell]-to) < uint32(count); cell++ {
			consecutive = consecutive && b.From[cell] == b.From[cell-1]+1
		}
		b.Pairs, first = append(b.Pairs, Run{int32(first), int32(cell), consecutive}), cell
	}
	const long = 8
	b.longRuns = levels != nil && len(b.From) >= long*len(b.Pairs) && !slices.ContainsFunc(b.Pairs, func(r Run) bool { return !r.Consecutive })
}

// Demean stores src less its weighted mean in each pair. The two may be the same plane.
func (b *Block) Demean(dst, src, weights []float64) {
	for _, pair := range b.Pairs {
		w := weights[pair.First:pair.End]
		in, out := src[pair.First:][:len(w)], dst[pair.First:][:len(w)]
		var sum, total float64
		for cell, weight := range w {
			sum, total = sum+weight*in[cell], total+weight
		}
		if total > 0 {
			sum /= total
		}
		for cell, v := range in {
			out[cell] = v - sum
		}
	}
}

// ExchangeWithin adds Z'W Z v to sum, with the pair effects swept out of Z. It overwrites work.
func (b *Block) ExchangeWithin(sum ByRole, weights []float64, v ByRole, work []float64) {
	senders, receivers, atSenders, atReceivers := sum[0], sum[1], v[0], v[1]
	for _, pair := range b.Pairs {
		w := weights[pair.First:pair.End]
		from, to := b.From[pair.First:][:len(w)], b.To[pair.First:][:len(w)]
		if pair.Consecutive {
			kernel.Within(senders[from[0]:], receivers[to[0]:], w, atSenders[from[0]:], atReceivers[to[0]:])
			continue
		}
		index := work[:len(w)]
		var mean, total float64
		for cell, weight := range w {
			t := atSenders[from[cell]] + atReceivers[to[cell]]
			index[cell], mean, total = t, mean+weight*t, total+weight
		}
		if total > 0 {
			mean /= total
		}
		for cell, weight := range w {
			t := weight * (index[cell] - mean)
			senders[from[cell]] += t
			receivers[to[cell]] += t
		}
	}
}

package penalized

import (
	"context"
	"math"
	"math/bits"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// comparisons enumerates the pairs of links i->j and k->l for which i->l and k->j
// are observed gaps. For two senders those are all j that i alone links to, times
// all l that k alone does. An undirected network counts as symmetric, and so has each twice.
// Under reciprocity the links back are given, and enter the terms.
type comparisons struct {
	sample                     *additive.Sample
	senders, receivers, stride int
	// With two modes the smaller acts as the senders, whose pairs are the ones to enumerate. If that is the second, turned is true.
	turned bool
	// A tile's width is a multiple of 32, so no two tiles share a word.
	links, gaps []uint32
	x           [][]float64 // each term as a matrix, in units in which its bulk has a range of about 1
	reach       []float64   // the whole range of each term in those units
	reducer     *sweep.Reducer
	batches     []*batch
}

const batchSize = 2048

// A batch holds the terms of some comparisons, and scratch for them.
type batch struct {
	x                 [][]float64
	count             int
	eta, q, w, ones   []float64
	first, second     []int       // the j and the l of two senders
	atFirst, atSecond [][]float64 // by term: X_ij - X_kj, and X_kl - X_il
	rowSums, colSums  []float64
	byReceiver        [][]float64
}

func newComparisons(ctx context.Context, j *job.Job, sums *additive.Sweeps) (*comparisons, error) {
	sample := sums.Sample()
	rows, cols := sums.Geometry().Grid.Dims()
	senders, n, k := min(rows, cols), max(rows, cols), len(sample.Coefficients)
	workers, size, matrices := min(j.Workers, senders), max(batchSize, n), k
	if sample.Model.Family.Mutual() {
		matrices += k // for the scores, whose two directions are added up
	}
	if err := j.Need(float64(senders)*float64(n+32)*(0.25+8*float64(matrices)) + 8*float64(workers*size*(4*k+10))); err != nil {
		return nil, err
	}
	c := &comparisons{
		sample: sample, senders: senders, receivers: n, stride: (n + 31) / 32, turned: cols < rows, x: vec.Zeros(k, senders*n), reducer: sweep.NewReducer(workers),
	}
	c.links, c.gaps = make([]uint32, senders*c.stride), make([]uint32, senders*c.stride)
	for _, coefficient := range sample.Coefficients {
		c.reach = append(c.reach, reach(coefficient, sample.Survey.Pairs))
	}
	for range workers {
		own := vec.Zeros(5, size)
		c.batches = append(c.batches, &batch{
			x: vec.Zeros(k, size), eta: own[0], q: own[1], w: own[2], rowSums: own[3], colSums: own[4], ones: vec.Filled(size, 1),
			atFirst: vec.Zeros(k, n), atSecond: vec.Zeros(k, n), byReceiver: vec.Zeros(k+1, n),
		})
	}
	_, err := sums.Run(ctx, sweep.Shape{}, 0, func(w *additive.Worker, _ sweep.Sums) {
		if sample.Net.TwoMode() {
			c.copyBlock(w, 0, 0)
			return
		}
		for direction := range 2 {
			c.copyBlock(w, min(direction, w.Block.Sides-1), direction)
		}
	})
	return c, err
}

// reach is about how many times the range of a term exceeds that of its bulk. It is a power of two, and 1 without heavy tails.
func reach(c additive.Coefficient, pairs int) float64 {
	if !c.Extent.HeavyTailed {
		return 1
	}
	bulk := math.Abs(c.Extent.Median-c.Scaling.Centre) + 3*math.Log(float64(max(pairs, 30)))*c.Extent.Spread
	return max(1, c.Scaling.Scale/design.NewScaling(0, bulk).Scale)
}

// copyBlock stores one side of a block as the pairs in one direction. A term of the mutual index counts where there is a link back.
func (c *comparisons) copyBlock(w *additive.Worker, side, direction int) {
	b := w.Block
	firstColumn, _ := c.sample.Net.Nodes.Span(frame.ToEnd)
	each := func(visit func(cell, i, j int)) {
		b.Each(side, func(cell, i, j int) {
			if j -= firstColumn; direction != side || c.turned {
				i, j = j, i
			}
			visit(cell, i, j)
		})
	}
	each(func(cell, i, j int) {
		set := c.gaps
		if b.Outcome[side][cell] == 1 {
			set = c.links
		}
		set[i*c.stride+j>>5] |= 1 << (j & 31)
	})
	for k, x := range c.x {
		term := w.Term(k)
		values, factors := term[side], b.Ones
		if values == nil {
			values, factors = term[family.MutualIndex], b.Outcome[1-side]
		}
		each(func(cell, i, j int) { x[i*c.receivers+j] = c.reach[k] * values[cell] * factors[cell] })
	}
}

// pair returns the nodes of the network for a sender and a receiver.
func (c *comparisons) pair(sender, receiver int) (i, j int) {
	firstColumn, _ := c.sample.Net.Nodes.Span(frame.ToEnd)
	if c.turned {
		return receiver, firstColumn + sender
	}
	return sender, firstColumn + receiver
}

// alone appends the nodes that i links to and k does not.
func (c *comparisons) alone(dst []int, i, k int) []int {
	gaps := c.gaps[k*c.stride:][:c.stride]
	for w, word := range c.links[i*c.stride:][:c.stride] {
		for word &= gaps[w]; word != 0; word &= word - 1 {
			dst = append(dst, w<<5+bits.TrailingZeros32(word))
		}
	}
	return dst
}

// list sets the receivers for two senders, and reports whether they have a comparison.
func (c *comparisons) list(b *batch, i, k int) bool {
	if b.first = c.alone(b.first[:0], i, k); len(b.first) == 0 {
		return false
	}
	b.second = c.alone(b.second[:0], k, i)
	return len(b.second) > 0
}

func (c *comparisons) setDifferences(b *batch, i, k int) {
	for term, x := range c.x {
		own, other, first, second := x[i*c.receivers:], x[k*c.receivers:], b.atFirst[term], b.atSecond[term]
		for at, j := range b.first {
			first[at] = own[j] - other[j]
		}
		for at, l := range b.second {
			second[at] = other[l] - own[l]
		}
	}
}

// add appends the comparisons of as many receivers j from first on as fit, and returns how many that is.
func (b *batch) add(first int) int {
	rows := min(len(b.first)-first, (len(b.eta)-b.count)/len(b.second))
	for term, x := range b.x {
		kernel.OuterSum(x[b.count:], b.atFirst[term][first:][:rows], b.atSecond[term][:len(b.second)])
	}
	b.count += rows * len(b.second)
	return rows
}

func (b *batch) index(beta []float64) []float64 {
	eta := b.eta[:b.count]
	clear(eta)
	for term, value := range beta {
		kernel.Axpy(eta, value, b.x[term])
	}
	return eta
}

// evaluate returns the log-likelihood, and sets q, the chance of the other wiring, and its variance w.
func (b *batch) evaluate(beta []float64) float64 {
	return kernel.UnitLogit(b.q[:b.count], b.w, b.index(beta), b.ones, b.ones)
}

func (c *comparisons) count(ctx context.Context) (float64, error) {
	total, err := c.reducer.Sum(ctx, c.senders, 1, func(worker, i int, sum []float64) error {
		for k := i + 1; k < c.senders; k++ {
			if b := c.batches[worker]; c.list(b, i, k) {
				sum[0] += float64(len(b.first) * len(b.second))
			}
		}
		return nil
	})
	return total[0], err
}

// sum visits all comparisons in batches.
func (c *comparisons) sum(ctx context.Context, size int, visit func(worker int, b *batch, sums []float64)) ([]float64, error) {
	return c.reducer.Sum(ctx, c.senders, size, func(worker, i int, sums []float64) error {
		b := c.batches[worker]
		b.count = 0
		for k := i + 1; k < c.senders; k++ {
			if !c.list(b, i, k) {
				continue
			}
			c.setDifferences(b, i, k)
			for done := b.add(0); done < len(b.first); done += b.add(done) {
				visit(worker, b, sums)
				b.count = 0
			}
		}
		visit(worker, b, sums)
		return nil
	})
}

// temper scales down each comparison with a term beyond the bulk's range, to the edge of that range.
func (b *batch) temper() {
	// Four values within a range of 1 make a comparison of at most 2.
	const edge = 2
	sizes := b.eta[:b.count]
	for at := range sizes {
		sizes[at] = edge
	}
	for _, x := range b.x {
		for at, v := range x[:b.count] {
			if v = math.Abs(v); v > sizes[at] {
				sizes[at] = v
			}
		}
	}
	for at, size := range sizes {
		for term := 0; size > edge && term < len(b.x); term++ {
			b.x[term][at] *= edge / size
		}
	}
}

// byPair adds up quantities over the comparisons that each ordered pair is in. On each batch, measure hands
// every quantity to add. Then collect sees their totals for the pairs of one sender, by quantity and receiver.
func (c *comparisons) byPair(ctx context.Context, size int,
	measure func(b *batch, add func(quantity int, values []float64)), collect func(worker, sender int, totals [][]float64, sums []float64),
) ([]float64, error) {
	return c.reducer.Sum(ctx, c.senders, size, func(worker, i int, sums []float64) error {
		b, done, rows := c.batches[worker], 0, 0
		add := func(quantity int, values []float64) {
			b.addMargins(b.byReceiver[quantity], b.first[done:][:rows], values)
		}
		for _, totals := range b.byReceiver {
			clear(totals)
		}
		for k := range c.senders {
			if k == i || !c.list(b, i, k) {
				continue
			}
			c.setDifferences(b, i, k)
			for done = 0; done < len(b.first); done += rows {
				b.count = 0
				rows = b.add(done)
				measure(b, add)
			}
		}
		collect(worker, i, b.byReceiver, sums)
		return nil
	})
}

// addMargins adds the value of each comparison to the totals of both its receivers.
func (b *batch) addMargins(totals []float64, first []int, values []float64) {
	rowSums, colSums := b.rowSums[:len(first)], b.colSums[:len(b.second)]
	clear(rowSums)
	clear(colSums)
	kernel.Margins(rowSums, colSums, values)
	for at, sum := range rowSums {
		totals[first[at]] += sum
	}
	for at, sum := range colSums {
		totals[b.second[at]] += sum
	}
}

// repeats is how often each comparison is visited.
func (c *comparisons) repeats() float64 { return float64(3 - c.sample.Model.Layout.Width()) }

// firstReceiver is where a sender's pairs begin, if each pair of an undirected network is to count once.
func (c *comparisons) firstReceiver(sender int) int {
	if c.repeats() > 1 {
		return sender + 1
	}
	return 0
}

package penalized

import (
	"context"
	"math/bits"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// comparisons enumerates the pairs of links i->j and k->l for which i->l and k->j
// are observed gaps. For two senders those are all j that i alone links to, times
// all l that k alone does. An undirected network counts as symmetric, and so has each twice.
type comparisons struct {
	nodes, stride int
	// A tile's width is a multiple of 32, so no two tiles share a word.
	links, gaps []uint32
	x           [][]float64 // each term as a matrix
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

func newComparisons(ctx context.Context, j *job.Job, sweeper *design.Sweeper) (*comparisons, error) {
	n, k := sweeper.Grid.Nodes, len(sweeper.Columns)-1
	workers, size := min(j.Workers, n), max(batchSize, n)
	if err := j.Need(float64(n)*float64(n+32)*(0.25+8*float64(k)) + 8*float64(workers*size*(4*k+8))); err != nil {
		return nil, err
	}
	c := &comparisons{nodes: n, stride: (n + 31) / 32, x: vec.Zeros(k, n*n), reducer: sweep.NewReducer(workers)}
	c.links, c.gaps = make([]uint32, n*c.stride), make([]uint32, n*c.stride)
	for range workers {
		own := vec.Zeros(5, size)
		c.batches = append(c.batches, &batch{
			x: vec.Zeros(k, size), eta: own[0], q: own[1], w: own[2], rowSums: own[3], colSums: own[4], ones: vec.Filled(size, 1),
			atFirst: vec.Zeros(k, n), atSecond: vec.Zeros(k, n), byReceiver: vec.Zeros(k, n),
		})
	}
	_, err := sweeper.Run(ctx, sweep.Shape{}, func(_ int, t *design.Tile, _ sweep.Sums) {
		for direction := range 2 {
			c.copyTile(t, min(direction, sweeper.Sides-1), direction == 1)
		}
	})
	return c, err
}

func (c *comparisons) copyTile(t *design.Tile, side int, reverse bool) {
	for cell, weight := range t.Count[side] {
		if weight == 0 {
			continue
		}
		i, j := t.Pair(cell)
		if reverse {
			i, j = j, i
		}
		set := c.gaps
		if t.Values[0][side][cell] == 1 {
			set = c.links
		}
		set[i*c.stride+j>>5] |= 1 << (j & 31)
		for k, x := range c.x {
			x[i*c.nodes+j] = t.Values[1+k][side][cell]
		}
	}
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
		own, other, first, second := x[i*c.nodes:], x[k*c.nodes:], b.atFirst[term], b.atSecond[term]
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
	total, err := c.reducer.Sum(ctx, c.nodes, 1, func(worker, i int, sum []float64) error {
		for k := i + 1; k < c.nodes; k++ {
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
	return c.reducer.Sum(ctx, c.nodes, size, func(worker, i int, sums []float64) error {
		b := c.batches[worker]
		b.count = 0
		for k := i + 1; k < c.nodes; k++ {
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

// pairScores returns the sum over ordered pairs of y y', where y adds up q x over the comparisons that a pair is in.
func (c *comparisons) pairScores(ctx context.Context, beta []float64) ([]float64, error) {
	terms := len(beta)
	return c.reducer.Sum(ctx, c.nodes, terms*terms, func(worker, i int, sums []float64) error {
		b := c.batches[worker]
		for k := range c.nodes {
			if k != i && c.list(b, i, k) {
				c.setDifferences(b, i, k)
				b.addScores(beta)
			}
		}
		for first, y := range b.byReceiver {
			for second := first; second < terms; second++ {
				sums[first*terms+second] += kernel.Dot(y, b.byReceiver[second])
			}
		}
		for _, y := range b.byReceiver {
			clear(y)
		}
		return nil
	})
}

func (b *batch) addScores(beta []float64) {
	for done := 0; done < len(b.first); {
		b.count = 0
		rows := b.add(done)
		b.evaluate(beta)
		for term, y := range b.byReceiver {
			rowSums, colSums := b.rowSums[:rows], b.colSums[:len(b.second)]
			clear(rowSums)
			clear(colSums)
			kernel.Mul(b.w[:b.count], b.q, b.x[term])
			kernel.Margins(rowSums, colSums, b.w)
			for at, sum := range rowSums {
				y[b.first[done+at]] += sum
			}
			for at, sum := range colSums {
				y[b.second[at]] += sum
			}
		}
		done += rows
	}
}

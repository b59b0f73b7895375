package design

import (
	"math"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// markWithin opens the diagonal cells of the classes that have pairs within them.
func (c *Classes) markWithin(weight []float64, t sweep.Tile) {
	for row := 0; t.Diagonal() && row < t.Rows; row++ {
		if c.Counts[t.Row+row] > 1 {
			weight[row*t.Cols+row] = 1
		}
	}
}

// weigh turns a tile's weights of 0 and 1 into counts of pairs.
func (c *Classes) weigh(t *Tile, sides int) {
	t.Full, t.Counted = false, true
	weight, others := t.Count[0], t.AtCols(c.Counts)
	for row, count := range t.AtRows(c.Counts) {
		line := weight[row*t.Cols:][:t.Cols]
		if !t.Diagonal() {
			kernel.Affine(line, others, 0, count)
			continue
		}
		kernel.Affine(line[row+1:], others[row+1:], 0, count)
		line[row] = count * (count - 1) / 2
		for side := 0; count > 1 && side < sides; side++ {
			t.Values[0][side][row*t.Cols+row] = c.within[t.Row+row] / (line[row] * float64(sides))
		}
	}
	if sides == 2 {
		t.Count[1] = weight
	}
}

// correct puts exact counts in a survey, in place of sums of shares.
func (c *Classes) correct(s *Survey) {
	s.Missing, s.Total, s.Mutual = c.missing, float64(c.links), float64(len(c.Mutual))
	for _, sums := range s.Sums {
		for i, sum := range sums {
			sums[i] = math.Round(sum)
		}
	}
}

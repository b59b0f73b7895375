package family

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

func TestLinksPredictAndDrawTheSameStates(t *testing.T) {
	const out, in, mutual, draws = 0.4, -0.9, 1.3, 40000
	for name, c := range map[string]struct {
		directed bool
		mutual   func(i, j int) float64
		odds     []float64 // of none, only out, only in, and both
	}{
		"undirected": {false, nil, []float64{1, 0, 0, math.Exp(out)}},
		"directed":   {true, nil, []float64{1, math.Exp(out), math.Exp(in), math.Exp(out + in)}},
		"reciprocal": {true, func(int, int) float64 { return mutual }, []float64{1, math.Exp(out), math.Exp(in), math.Exp(out + in + mutual)}},
	} {
		net := frame.Open(testnet.Graph(3, c.directed, func(int, int) bool { return true }))
		m := Links{Net: net, Logit: simulate.Logit{Mutual: c.mutual, Index: func(i, j int) float64 {
			if i == 2 || j == 2 {
				return math.NaN()
			}
			return []float64{out, in}[i]
		}}}
		want, dyads := floats.ScaleTo(make([]float64, 4), 1/floats.Sum(c.odds), c.odds), m.Dyads()
		check.Near(t, name+" states", want, []float64{dyads.None.At(0, 1), dyads.Out.At(0, 1), dyads.In.At(0, 1), dyads.Mutual.At(0, 1)}, 1e-14)
		check.NearWithNaNs(t, name+" links", []float64{0, want[1] + want[3], math.NaN()}, check.Rows(m.Probabilities())[0], 1e-14)

		rng, shares := rand.New(rand.NewPCG(1, 2)), make([]float64, 4)
		for range draws {
			forth, back := m.draw(rng, 0, 1)
			shares[int(forth+2*back)] += 1.0 / draws
		}
		check.Near(t, name+" draws", want, shares, 0.01)
		forth, back := m.draw(rng, 0, 2)
		check.EqualWithNaNs(t, name+" unknown draws", []float64{math.NaN(), math.NaN()}, []float64{forth, back})
	}
}

package family

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
)

// Independent is the Family of rows that are independent of each other, also of their reverse.
type Independent struct {
	Scalar Scalar
}

// RowsOf returns one side of a block, at the given indices.
func RowsOf(b *design.Block, side int, eta []float64) Rows {
	return Rows{Eta: eta, Outcome: b.Outcome[side], Count: b.Count[side], Trials: b.Trials[side], Weight: b.Weight[side], Unit: b.Unit}
}

// Mutual implements Family.
func (Independent) Mutual() bool { return false }

// Likelihood implements Family.
func (f Independent) Likelihood(p *Planes, b *design.Block) (logLik float64) {
	for side := range b.Sides {
		logLik += f.Scalar.Likelihood(p.Score[side], p.Curvature[kernel.Entry(side, side)], RowsOf(b, side, p.Eta[side]))
	}
	return logLik
}

// Skew implements Family.
func (f Independent) Skew(p *Planes, b *design.Block) {
	for side := range b.Sides {
		own := kernel.Entry(side, side)
		mean := Response{p.Work[side], p.Curvature[own], p.Score[side]}
		f.Scalar.Response(mean, RowsOf(b, side, p.Eta[side]))
		kernel.Mul(p.Score[side], f.Scalar.Skew(mean, p.Eta[side]), p.Noise[own])
	}
}

// Penalized implements Family.
func (f Independent) Penalized(p *Planes, b *design.Block, noise design.NodeBlocks) float64 {
	if t := b.Tile; f.Scalar == (Logit{}) && b.Unit && b.From == nil {
		logLik := f.Likelihood(p, b)
		for side := range b.Sides {
			kernel.AddSkew(p.Score[side], p.Curvature[kernel.Entry(side, side)], b.Outcome[side], t.AtRows(noise.Diagonal[side]), t.AtCols(noise.Diagonal[1-side]))
		}
		return logLik
	}
	b.SpreadBlocks(&p.Noise, noise)
	f.Skew(p, b)
	p.Score, p.Work = p.Work, p.Score
	logLik := f.Likelihood(p, b)
	for side := range b.Sides {
		kernel.Axpy(p.Score[side], 0.5, p.Work[side])
	}
	return logLik
}

func (m *Moments) response(side int) Response {
	return Response{m.Mean[side], m.Slope[kernel.Entry(side, side)], m.bend[side]}
}

// Moments implements Family.
func (f Independent) Moments(m *Moments, eta *kernel.Triple, moved int, p *Planes, b *design.Block) {
	for side := range b.Sides {
		if moved < 0 || moved == side {
			f.Scalar.Response(m.response(side), RowsOf(b, side, eta[side]))
			kernel.Mul(m.Bias[side], m.bend[side], p.Noise[kernel.Entry(side, side)])
		}
	}
}

// Slopes implements Family.
func (f Independent) Slopes(derivatives *kernel.Triple, m *Moments, _ bool, p *Planes, b *design.Block) (sum, trace float64) {
	for side, trials := range b.Trials[:b.Sides] {
		mean := m.response(side)
		kernel.Mul(derivatives[side], trials, mean[2])
		f.Scalar.Third(p.Work[0], mean, p.Eta[side])
		sum, trace = sum+kernel.Dot(trials, mean[1]), trace+kernel.Dot(p.Work[0], p.Noise[kernel.Entry(side, side)])
	}
	return sum, trace
}

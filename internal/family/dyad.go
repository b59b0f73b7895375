package family

import (
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
)

// Dyad is the Family of two 0/1 links with reciprocity: a multinomial logit on the four states of a dyad.
// Its blocks are directed tiles in which both sides have the same counts.
type Dyad struct{}

// OfLinks returns the logit Family with or without reciprocity.
func OfLinks(mutual bool) Family {
	if mutual {
		return Dyad{}
	}
	return Independent{Logit{}}
}

// Mutual implements Family.
func (Dyad) Mutual() bool { return true }

// Likelihood implements Family.
func (Dyad) Likelihood(p *Planes, b *design.Block) float64 {
	logLik := kernel.DyadLikelihood(&p.States, &p.Eta, b.Outcome[0], b.Outcome[1], b.Trials[0], b.Unit)
	kernel.DyadScore(&p.Score, &p.States, b.Outcome[0], b.Outcome[1], b.Trials[0])
	kernel.DyadCovariance(&p.Curvature, &p.States, b.Trials[0])
	return logLik
}

// Skew implements Family.
func (Dyad) Skew(p *Planes, _ *design.Block) {
	kernel.DyadStates(&p.States, &p.Eta)
	kernel.DyadSkew(&p.Score, &p.States, &p.Noise)
}

// Penalized implements Family.
func (d Dyad) Penalized(p *Planes, b *design.Block, noise design.NodeBlocks) float64 {
	logLik := d.Likelihood(p, b)
	b.SpreadBlocks(&p.Noise, noise)
	kernel.AddDyadSkew(&p.Score, &p.States, &p.Noise)
	return logLik
}

// WholeSkew is Skew for a covariance m of all three indices. It sets Score to
// E[(e'me) e], where e is the statistic of a dyad less its mean.
func (Dyad) WholeSkew(p *Planes, m *kernel.Symmetric) {
	kernel.DyadStates(&p.States, &p.Eta)
	for c := range p.Eta[0] {
		p00, p10, p01, p11 := p.States[0][c], p.States[1][c], p.States[2][c], p.States[3][c]
		out, notOut, in, notIn := p10+p11, p00+p01, p01+p11, p00+p10
		var sum [3]float64
		for state, e := range [4][3]float64{{-out, -in, -p11}, {notOut, -in, -p11}, {-out, notIn, -p11}, {notOut, notIn, notOut + p10}} {
			form := p.States[state][c] * (e[0]*(m[0][c]*e[0]+2*(m[1][c]*e[1]+m[3][c]*e[2])) + e[1]*(m[2][c]*e[1]+2*m[4][c]*e[2]) + m[5][c]*e[2]*e[2])
			sum[0], sum[1], sum[2] = sum[0]+form*e[0], sum[1]+form*e[1], sum[2]+form*e[2]
		}
		p.Score[0][c], p.Score[1][c], p.Score[2][c] = sum[0], sum[1], sum[2]
	}
}

// Moments implements Family. Both links depend on every index.
func (Dyad) Moments(m *Moments, eta *kernel.Triple, _ int, p *Planes, b *design.Block) {
	kernel.DyadStates(&m.states, eta)
	kernel.DyadCovariance(&m.Slope, &m.states, b.Ones)
	kernel.DyadSkew(&m.Bias, &m.states, &p.Noise)
	for side, mean := range m.Mean {
		copy(mean, m.states[3])
		kernel.Axpy(mean, 1, m.states[1+side])
	}
}

// Slopes implements Family. With p and r the probabilities of the links and s that of both, it adds
// up p(1-p) + r(1-r), or for the mutual index s(2-p-r). The product rule gives their derivatives.
func (Dyad) Slopes(d *kernel.Triple, m *Moments, mutual bool, p *Planes, b *design.Block) (sum, trace float64) {
	v, skew, states := &m.Slope, &m.Bias, &m.states
	for c, weight := range b.Trials[0] {
		v11, v12, v22, v13, v23, v33 := v[0][c], v[1][c], v[2][c], v[3][c], v[4][c], v[5][c]
		m11, m12, m22 := p.Noise[0][c], p.Noise[1][c], p.Noise[2][c]
		form := func(a1, a2, b1, b2 float64) float64 { return m11*a1*b1 + m12*(a1*b2+a2*b1) + m22*a2*b2 }
		if mutual {
			s, rest := states[3][c], 2*states[0][c]+states[1][c]+states[2][c]
			sum += weight * (v13 + v23)
			trace += rest*skew[2][c] - s*(skew[0][c]+skew[1][c]) - 2*form(v13, v23, v11+v12, v12+v22)
			d[0][c], d[1][c], d[2][c] = weight*(rest*v13-s*(v11+v12)), weight*(rest*v23-s*(v12+v22)), weight*(rest*v33-s*(v13+v23))
			continue
		}
		out, in := 1-2*m.Mean[0][c], 1-2*m.Mean[1][c]
		sum += weight * (v11 + v22)
		trace += out*skew[0][c] + in*skew[1][c] - 2*(form(v11, v12, v11, v12)+form(v12, v22, v12, v22))
		d[0][c], d[1][c], d[2][c] = weight*(out*v11+in*v12), weight*(out*v12+in*v22), weight*(out*v13+in*v23)
	}
	return sum, trace
}

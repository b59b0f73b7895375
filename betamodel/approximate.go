package betamodel

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// phi is M for one effect whose Sigma is d and whose Omega is e, with its derivatives.
type phi struct {
	value, d, e, dd, de, ee float64
}

func (m Method) phi(d, e float64) phi {
	if m == Trace {
		return phi{-e / (2 * d), e / d / (2 * d), -1 / (2 * d), -e / d / (d * d), 1 / (2 * d * d), 0}
	}
	return phi{math.Log(d/e) / 2, 1 / (2 * d), -1 / (2 * e), -1 / (2 * d * d), 0, 1 / (2 * e * e)}
}

// approximate replaces Sigma and Omega by their diagonals, less one effect for each singular group.
func (f *fitter) approximate(ctx context.Context, at *profiled) (modification, error) {
	k, effects := len(f.spec.model.X), f.sample.Effects
	// Vector 2a has the derivatives of d in coefficient a, and 2a+1 those of e. The last two are d and e.
	sums, err := f.sweep(ctx, at, f.sums.Shape(0, 2*k+2), func(r *sideRows, sums sweep.Sums) {
		for a, tilde := range r.tilde {
			r.block.CollectAbs(r.side, f.sums.Vector(sums, 2*a), r.times(r.higher.Curvature[0], tilde))
			r.block.CollectAbs(r.side, f.sums.Vector(sums, 2*a+1), r.times(r.higher.Square[1], tilde))
		}
		r.block.CollectAbs(r.side, f.sums.Vector(sums, 2*k+1), r.higher.Square[0])
	})
	if err != nil {
		return modification{}, err
	}
	m := modification{curvature: vec.Sym(k)}
	add := func(count float64, v []float64) phi {
		p := f.spec.method.phi(v[2*k], v[2*k+1])
		m.value += count * p.value
		for a := range k {
			for b := range a + 1 {
				term := p.dd*v[2*a]*v[2*b] + p.de*(v[2*a]*v[2*b+1]+v[2*a+1]*v[2*b]) + p.ee*v[2*a+1]*v[2*b+1]
				m.curvature.SetSym(a, b, m.curvature.At(a, b)+count*term)
			}
		}
		return p
	}
	n, g := len(effects.List), effects.Groups
	alpha, gamma, own, totals := make([]float64, n), make([]float64, n), make([]float64, 2*k+2), vec.Zeros(len(g.Sizes), 2*k+2)
	floor := singularShare * floats.Sum(f.sums.Gather(sums, 2*k+1)) / float64(n)
	for e, effect := range effects.List {
		for v := range own {
			own[v] = f.sums.Vector(sums, v)[effect.Role][effect.Node]
		}
		if own[2*k] = at.blocks.Matrix.At(e, e); f.spec.method == LogDet && !(own[2*k+1] > floor) {
			return modification{}, f.singularOmega(e)
		}
		p := add(effects.Members(e), own)
		alpha[e], gamma[e] = effects.Members(e)*p.d, effects.Members(e)*p.e
		floats.Add(totals[g.Of[e]], own)
	}
	byGroup := map[int32]phi{}
	for e, group := range g.Of {
		if _, done := byGroup[group]; !done && g.Sign[e] != 0 {
			byGroup[group] = add(-1, totals[group])
		}
		alpha[e], gamma[e] = alpha[e]-byGroup[group].d, gamma[e]-byGroup[group].e
	}
	alphas, gammas := effects.Scatter(alpha), effects.Scatter(gamma)
	m.setSlopes = func(r *sideRows) {
		r.block.SpreadAbs(r.side, r.alpha, alphas)
		r.block.SpreadAbs(r.side, r.gamma, gammas)
	}
	return m, nil
}

// A diagnosis measures how far Sigma and Omega are from their diagonals, and how the two compare.
type diagnosis struct {
	// gate bounds four times the error of the approximate modification, in standard errors.
	gate float64
	// dispersion is the sum of o over that of w.
	dispersion float64
}

func (f *fitter) diagnose(ctx context.Context, x []float64) (diagnosis, error) {
	at, effects := &profiled{x: x}, f.sample.Effects
	weights := func(r *sideRows) [2][]float64 { return [2][]float64{r.curvature(), r.higher.Square[0]} }
	sums, err := f.sweep(ctx, at, f.sums.Shape(0, 2), func(r *sideRows, sums sweep.Sums) {
		for v, plane := range weights(r) {
			r.block.CollectAbs(r.side, f.sums.Vector(sums, v), plane)
		}
	})
	if err != nil {
		return diagnosis{}, err
	}
	sigma, omega := f.sums.Gather(sums, 0), f.sums.Gather(sums, 1)
	totalW, totalO := floats.Sum(sigma)/2, floats.Sum(omega)/2
	for e := range effects.List {
		sigma[e], omega[e] = effects.Members(e)/sigma[e], 1/max(omega[e], singularShare*totalO/float64(len(omega)))
	}
	inverses := [2]design.ByRole{effects.Scatter(sigma), effects.Scatter(omega)}
	squares, err := f.sweep(ctx, at, f.sums.Shape(0, 2), func(r *sideRows, sums sweep.Sums) {
		for v, plane := range weights(r) {
			r.block.MergeRepeats(plane)
			plane = r.times(plane, plane)
			for cell := 0; f.sample.Survey.Classes != nil && cell < len(plane); cell++ {
				plane[cell] /= max(1, r.block.Count[r.side][cell])
			}
			var w kernel.Symmetric
			w[kernel.Entry(r.side, r.side)] = plane
			r.block.Exchange(f.sums.Vector(sums, v), &w, inverses[v])
		}
	})
	d := diagnosis{gate: kernel.Dot(f.sums.Gather(squares, 0), sigma), dispersion: totalO / totalW}
	if f.spec.method == LogDet {
		d.gate = max(d.gate, kernel.Dot(f.sums.Gather(squares, 1), omega))
	}
	if f.spec.family == Poisson {
		d.gate *= math.Sqrt(max(1, d.dispersion))
	}
	d.gate /= math.Sqrt(min(float64(f.sample.Survey.Pairs), totalW))
	return d, err
}

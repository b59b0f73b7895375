package arnet

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// GlobalAR gives all pairs one probability "alpha" that a link forms, and one "beta" that it dissolves.
type GlobalAR struct{ Options dyadic.Options }

// EdgewiseAR gives each pair its own probabilities of formation and dissolution. A pair that was never at risk
// of one of these changes takes that probability from GlobalAR.
type EdgewiseAR struct{ Options dyadic.Options }

// EdgewiseMean predicts for each pair the share of periods in which it was linked, whatever the last snapshot
// was. A pair that has no observed transition gets the share among all pairs.
type EdgewiseMean struct{ Options dyadic.Options }

// DegreeMean approximates the probabilities of EdgewiseMean by nu_i nu_j, from their leading eigenvector.
// In a directed series, senders and receivers have a nu each, from the leading singular vectors.
type DegreeMean struct{ Options dyadic.Options }

// Fit estimates the baseline on all snapshots but the first.
func (m GlobalAR) Fit(ctx context.Context, series *dyadic.Series) (*Result, error) {
	return fitBaseline(ctx, series, m.Options, "GlobalAR", "one rate of each change for all pairs", func(b *baseline) (int, error) {
		overall, rows, err := b.overall()
		if err != nil {
			return 0, err
		}
		b.process.nodes, b.process.overall = nil, overall
		b.result.fit.Errors = "binomial"
		b.result.fit.Estimates, err = result.Estimates([]string{"alpha", "beta"}, overall[:],
			mat.NewSymDense(2, []float64{overall[0] * (1 - overall[0]) / rows[0], 0, 0, overall[1] * (1 - overall[1]) / rows[1]}))
		return 2, err
	})
}

// Fit estimates the baseline on all snapshots but the first.
func (m EdgewiseAR) Fit(ctx context.Context, series *dyadic.Series) (*Result, error) {
	return fitBaseline(ctx, series, m.Options, "EdgewiseAR", "a rate of each change for each pair", func(b *baseline) (int, error) {
		overall, _, err := b.overall()
		for _, c := range b.counts {
			for s, rate := range overall {
				if rows := c[s][0] + c[s][1]; rows > 0 {
					rate = float64(c[s][1-s]) / float64(rows)
				}
				b.process.byPair[s] = append(b.process.byPair[s], rate)
			}
		}
		return 2 * b.sample.pairs, err
	})
}

// Fit estimates the baseline on all snapshots but the first.
func (m EdgewiseMean) Fit(ctx context.Context, series *dyadic.Series) (*Result, error) {
	return fitBaseline(ctx, series, m.Options, "EdgewiseMean", "a probability of a link for each pair", func(b *baseline) (int, error) {
		for at := range b.counts {
			b.process.byPair = [2][]float64{append(b.process.byPair[0], b.mean(at)), append(b.process.byPair[1], 1-b.mean(at))}
		}
		return b.sample.pairs, nil
	})
}

// Fit estimates the baseline on all snapshots but the first.
func (m DegreeMean) Fit(ctx context.Context, series *dyadic.Series) (*Result, error) {
	return fitBaseline(ctx, series, m.Options, "DegreeMean", "a probability of a link from a factor for each node", func(b *baseline) (int, error) {
		d, roles := b.panel, []dyadic.Role{RoleNu}
		if d.directed {
			roles = []dyadic.Role{RoleNuSender, RoleNuReceiver}
		}
		// The singular vectors of a matrix are the two halves of an eigenvector of the matrix that joins its rows to its columns.
		means := vec.Zeros(d.locals(), d.locals())
		d.eachPair(func(i, j int) {
			mean := b.mean(d.place(i, j))
			means[i][d.receivers()+j], means[d.receivers()+j][i] = mean, mean
		})
		// The largest eigenvalue is enough, and exact enough that nodes without links come out as zero.
		extremes, err := linalg.Lanczos{Tolerance: 1e-13, Enough: func(x linalg.Extremes) bool { return x.High[0].Residual <= 1e-13*x.High[0].Value }}.
			Extremes(ctx, linalg.OperatorFunc(func(_ context.Context, dst, src [][]float64) error {
				for i, row := range means {
					dst[0][i] = kernel.Dot(row, src[0])
				}
				return nil
			}), d.locals())
		if err != nil {
			return 0, err
		}
		effects := map[dyadic.Role][]dyadic.Estimate{}
		for i, v := range extremes.High[0].Vector {
			if math.Abs(v) < 1e-11 {
				v = 0
			}
			b.process.nu = append(b.process.nu, math.Sqrt(max(0, float64(len(roles))*extremes.High[0].Value))*math.Abs(v))
			effects[roles[i/d.nodes]] = append(effects[roles[i/d.nodes]], dyadic.Estimate{Name: d.series.Nodes.List[i%d.nodes], Value: b.process.nu[i], StdErr: math.NaN()})
		}
		b.result.effects, err = dyadic.NewEffects(effects)
		return d.locals(), err
	})
}

// A baseline is a fit under way.
type baseline struct {
	panel   *panel
	result  *Result
	process *pairProcess
	// counts has, for each pair, its transitions by the link before and the link after.
	counts [][2][2]uint32
	sample *sample
	links  float64 // the transitions that end in one
}

// fitBaseline has estimate fill in the process, and count its parameters.
func fitBaseline(ctx context.Context, series *dyadic.Series, o dyadic.Options, name, title string, estimate func(*baseline) (int, error)) (*Result, error) {
	return result.Fit(ctx, o, "give a longer series, or use GlobalAR", func(j *job.Job) (*Result, error) {
		d, err := newPanel(j, series, 0, 2)
		if err != nil {
			return nil, err
		}
		if err := j.Need(d.denseBytes(4) * float64(d.locals()/d.nodes)); err != nil {
			return nil, err
		}
		s, err := d.newSample(ctx, 1, nil)
		if err != nil {
			return nil, err
		}
		r, rates := d.newResult("arnet."+name, "Baseline", s, job.Later(o)), &pairProcess{nodes: &d.series.Nodes.Labels, directed: d.directed}
		r.process, r.fit.Estimates, r.fit.Title, r.fit.Method = rates, &dyadic.Estimates{}, title, "from the shares in the series"
		b := &baseline{panel: d, result: r, process: rates, counts: make([][2][2]uint32, d.pairCount()), sample: s}
		return r, b.fit(ctx, estimate)
	})
}

func (b *baseline) fit(ctx context.Context, estimate func(*baseline) (int, error)) error {
	d := b.panel
	for t, after := range d.snapshots[1:] {
		if err := ctx.Err(); err != nil {
			return err
		}
		before := d.snapshots[t]
		d.eachPair(func(i, j int) {
			if before.observes(i, j) && after.observes(i, j) {
				b.counts[d.place(i, j)][before.atRisk(i, j)][after.atRisk(i, j)]++
			}
		})
	}
	for _, c := range b.counts {
		b.links += float64(c[0][1] + c[1][1])
	}
	parameters, err := estimate(b)
	if err != nil {
		return err
	}
	logLik := 0.0
	d.eachPair(func(i, j int) {
		for s, counts := range b.counts[d.place(i, j)] {
			rate := b.process.at(Side(s), i, j)
			logLik += float64(counts[1-s])*math.Log(cmp.Or(rate, leastProbability)) + float64(counts[s])*math.Log(cmp.Or(1-rate, leastProbability))
		}
	})
	b.result.fit.SetLikelihood(logLik, parameters, b.sample.transitions)
	return nil
}

func (b *baseline) mean(pair int) float64 {
	if !b.sample.uses(pair) {
		return b.links / float64(b.sample.transitions)
	}
	c := b.counts[pair]
	return float64(c[0][1]+c[1][1]) / float64(c[0][0]+c[0][1]+c[1][0]+c[1][1])
}

func (b *baseline) overall() (rates, rows [2]float64, err error) {
	for s, what := range [2]string{"without", "with"} {
		for _, c := range b.counts {
			rates[s], rows[s] = rates[s]+float64(c[s][1-s]), rows[s]+float64(c[s][0]+c[s][1])
		}
		if rates[s] /= rows[s]; rows[s] == 0 {
			return rates, rows, fail.NoEstimate("give a longer series", "no pair is ever %s a link before the last snapshot", what)
		}
	}
	return rates, rows, nil
}

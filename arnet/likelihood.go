package arnet

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A likelihood is that of a model on the risk sets of a panel. It runs one pass over their rows at a time.
type likelihood struct {
	panel   *panel
	model   Model
	sample  *sample
	sets    [2]*riskSet // by kind of change
	reducer *sweep.Reducer
	buffers [][]float64 // by worker
	block   []float64   // room for a matrix over nodes
}

func (m Model) newLikelihood(ctx context.Context, d *panel) (*likelihood, error) {
	workers, matrices := min(d.job.Workers, d.nodes), 5
	lk := &likelihood{panel: d, model: m, reducer: sweep.NewReducer(workers), buffers: vec.Zeros(workers, 3*chunk)}
	if m.Method == Projected {
		matrices = 40 // the Hessian of a global, and a direction for each parameter
		if err := lk.checkTau(); err != nil {
			return nil, err
		}
	} else if d.directed && !is(m.Dynamics, Logistic) {
		matrices *= 4
	}
	if err := d.job.Need(d.denseBytes(matrices)); err != nil {
		return nil, err
	}
	z, err := expandTerms(m.Dynamics, m.X, d.series, design.Expand)
	if err != nil {
		return nil, err
	}
	if lk.sample, err = d.newSample(ctx, m.Dynamics.Order(), z[Formation].terms); err != nil {
		return nil, err
	}
	lk.sets = [2]*riskSet{{change: Formation, z: z[Formation], ridgeWeight: weakRidge}, {change: Dissolution, z: z[Dissolution], ridgeWeight: weakRidge}}
	return lk, lk.listRows(ctx)
}

func (lk *likelihood) regressors() [2]regressors { return [2]regressors{lk.sets[0].z, lk.sets[1].z} }

func (lk *likelihood) names() []string { return coefficientNames(lk.model.Dynamics, lk.regressors()) }

func (lk *likelihood) slopeNames() []string {
	return append(lk.sets[0].z.names(), lk.sets[1].z.names()...)
}

func (lk *likelihood) withZeroSlopes(globals []float64) []float64 {
	return append(globals, make([]float64, lk.sets[0].z.len()+lk.sets[1].z.len())...)
}

func (lk *likelihood) zeroLogs() [2][]float64 { return [2][]float64(vec.Zeros(2, lk.panel.locals())) }

func (lk *likelihood) pointAt(theta []float64, x [2][]float64) point {
	p, globals := point{theta: theta}, len(theta)-lk.sets[0].z.len()-lk.sets[1].z.len()
	first := globals
	for s, set := range lk.sets {
		h := hazards{set: set, table: set.tabulate(lk.model.Dynamics, theta[:globals]), slopes: theta[first:][:set.z.len()], first: first, coefficients: len(theta)}
		p.hazards[s], first = h.withLogs(x[s]), first+set.z.len()
	}
	return p
}

func (lk *likelihood) sum(ctx context.Context, set *riskSet, size int, visit func(worker, first int, pairs []*pair, sums []float64)) ([]float64, error) {
	return lk.reducer.Sum(ctx, len(set.tasks)-1, size, func(worker, task int, partial []float64) error {
		visit(worker, set.tasks[task], set.pairs[set.tasks[task]:set.tasks[task+1]], partial)
		return nil
	})
}

// Beyond this probability the softened likelihood (a linear extension) continues log(1 - pi) by its tangent in log pi.
const (
	softLimit = 0.99
	softOdds  = softLimit / (1 - softLimit)
)

// An objective is the parts of what the estimators maximise.
type objective struct {
	logLik  float64 // NaN or -Inf if a probability is not below 1, unless it is softened
	barrier float64 // the sum over events of log(1 - pi)
	ridge   float64 // the penalty on weak nodes
}

func (o objective) at(mu float64) float64 { return o.logLik + mu*o.barrier - o.ridge }

// A position is a point with its objective.
type position struct {
	point     point
	objective objective
}

// positionAt evaluates the likelihood, either softened or withBarrier.
func (lk *likelihood) positionAt(ctx context.Context, p point, kind weightKind) (position, error) {
	var o objective
	for _, h := range p.hazards {
		sums, err := lk.sum(ctx, h.set, 2, func(worker, _ int, pairs []*pair, sums []float64) {
			h.addLogs(sums, pairs, kind == softened, lk.buffers[worker])
		})
		if err != nil {
			return position{point: p}, err
		}
		o.logLik += sums[0] + kernel.Dot(h.set.nodeEvents, h.logLocal) + kernel.Dot(h.set.stateEvents, h.table.logFactor) + kernel.Dot(h.set.zEvents, h.slopes)
		o.barrier += sums[1]
		o.ridge += h.set.ridge(h.levels())
	}
	return position{p, o}, nil
}

const chunk = 512

// addLogs adds up log(1 - pi) over non-events and over events. It gathers rows so that the logarithms are taken in vectors.
func (h hazards) addLogs(sums []float64, pairs []*pair, soft bool, buffer []float64) {
	slack, rest, events := (*[chunk]float64)(buffer), (*[chunk]float64)(buffer[chunk:]), (*[chunk]float64)(buffer[2*chunk:])
	count, limit := 0, math.Inf(1)
	if soft {
		limit = softLimit
	}
	flush := func(count int) {
		kernel.Log(slack[:count], slack[:])
		sums[0] += kernel.Dot(slack[:count], rest[:])
		sums[1] += kernel.Dot(slack[:count], events[:])
	}
	for _, p := range pairs {
		locals := h.product(p)
		for _, r := range p.rows {
			pi := locals * h.table.factor[r.state]
			if pi > limit {
				sums[0] -= float64(r.rest) * softOdds * math.Log(pi/softLimit)
				pi = softLimit
			}
			slack[count], rest[count], events[count] = 1-pi, float64(r.rest), float64(r.events)
			if count++; count == chunk {
				flush(count)
				count = 0
			}
		}
	}
	flush(count)
}

// The reported likelihood gives a non-event at least this probability.
const leastProbability = 1e-5

// report returns the log-likelihood with every probability cut to 1, and counts the rows near 1 and above it.
func (lk *likelihood) report(ctx context.Context, p point) (logLik float64, near, above int, err error) {
	for _, h := range p.hazards {
		sums, err := lk.sum(ctx, h.set, 3, func(_, _ int, pairs []*pair, sums []float64) {
			for _, p := range pairs {
				product, logProduct := h.product(p), h.logProduct(p)
				for _, r := range p.rows {
					pi := product * h.table.factor[r.state]
					sums[0] += float64(r.events)*min(0, logProduct+h.table.logFactor[r.state]) + float64(r.rest)*math.Log(max(1-pi, leastProbability))
					if pi > 1+1e-12 {
						sums[2]++
					} else if pi > 1-1e-5 {
						sums[1]++
					}
				}
			}
		})
		if err != nil {
			return 0, 0, 0, err
		}
		logLik, near, above = logLik+sums[0], near+int(sums[1]), above+int(sums[2])
	}
	return logLik, near, above, nil
}

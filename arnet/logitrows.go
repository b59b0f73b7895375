package arnet

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// logitRows are some rows of a logit, by column.
type logitRows struct {
	x              [][]float64 // by term
	shares, trials []float64
	// A visit may use scratch as it likes. The methods use eta and weighted.
	scratch       [3][]float64
	eta, weighted []float64
}

func newLogitRows(terms, count int) *logitRows {
	v := vec.Zeros(7, count)
	return &logitRows{vec.Zeros(terms, count), v[0], v[1], [3][]float64(v[2:5]), v[5], v[6]}
}

// resize sets the number of rows, up to that with which they were made.
func (r *logitRows) resize(count int) {
	for k := range r.x {
		r.x[k] = r.x[k][:count]
	}
	for _, v := range []*[]float64{&r.shares, &r.trials, &r.scratch[0], &r.scratch[1], &r.scratch[2], &r.eta, &r.weighted} {
		*v = (*v)[:count]
	}
}

func (r *logitRows) index(beta []float64) []float64 {
	clear(r.eta)
	for k, column := range r.x {
		kernel.Axpy(r.eta, beta[k], column)
	}
	return r.eta
}

func (r *logitRows) addProducts(sums, weights []float64) {
	for k, column := range r.x {
		sums[k] += kernel.Dot(column, weights)
	}
}

// addGram adds to the upper triangle of a square matrix.
func (r *logitRows) addGram(sums, weights []float64) {
	for a, column := range r.x {
		floats.MulTo(r.weighted, column, weights)
		for b := a; b < len(r.x); b++ {
			sums[a*len(r.x)+b] += kernel.Dot(r.weighted, r.x[b])
		}
	}
}

// sum is that of a logit that has these rows alone.
func (r *logitRows) sum(ctx context.Context, size int, visit func(*logitRows, []float64)) ([]float64, error) {
	sums := make([]float64, size)
	visit(r, sums)
	return sums, ctx.Err()
}

// rowsByState merges all pairs, which a risk set without z allows.
func (set *riskSet) rowsByState() *logitRows {
	rows := newLogitRows(logitTerms, len(set.states.statistics))
	for state, statistics := range set.states.statistics {
		rows.x[0][state], rows.x[1][state], rows.x[2][state] = 1, statistics[0], statistics[1]
	}
	for _, p := range set.pairs {
		for _, r := range p.rows {
			rows.trials[r.state] += float64(r.events + r.rest)
		}
	}
	floats.DivTo(rows.shares, set.stateEvents, rows.trials)
	return rows
}

// rowsByPair returns the sum of a logit that lays out a chunk of the rows at a time, afresh for each visit.
func (lk *likelihood) rowsByPair(set *riskSet) func(context.Context, int, func(*logitRows, []float64)) ([]float64, error) {
	byWorker := make([]*logitRows, len(lk.buffers))
	for w := range byWorker {
		byWorker[w] = newLogitRows(logitTerms+set.z.len(), chunk)
	}
	return func(ctx context.Context, size int, visit func(*logitRows, []float64)) ([]float64, error) {
		return lk.sum(ctx, set, size, func(worker, _ int, pairs []*pair, sums []float64) {
			rows, count := byWorker[worker], 0
			rows.resize(chunk)
			for _, p := range pairs {
				for _, r := range p.rows {
					statistics, trials := set.states.statistics[r.state], float64(r.events+r.rest)
					rows.x[0][count], rows.x[1][count], rows.x[2][count] = 1, statistics[0], statistics[1]
					for k, value := range p.z {
						rows.x[logitTerms+k][count] = value
					}
					rows.shares[count], rows.trials[count] = float64(r.events)/trials, trials
					if count++; count == chunk {
						visit(rows, sums)
						count = 0
					}
				}
			}
			if rows.resize(count); count > 0 {
				visit(rows, sums)
			}
		})
	}
}

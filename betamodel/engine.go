package betamodel

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// An engine runs passes over a sample, one at a time.
type engine struct {
	*sample
	job     *job.Job
	source  source
	workers []*worker
	// weights keeps w by block, as the latest information pass saw it. It is nil if there is no room.
	weights [][]float64
}

// A point is a value for every parameter of the index.
type point struct {
	theta, effects []float64
}

// A worker does the arithmetic of one block at a time.
type worker struct {
	*block
	rowData
	higher
	id      int
	sample  *sample
	family  distribution
	storage sweep.Planes

	g, w, work   []float64
	alpha, gamma []float64
	tilde        [][]float64 // the derivatives of eta in theta, when the effects follow
	free         sweep.Planes
}

const (
	workerPlanes = 13
	freePlanes   = 8
	// solveBatch is the most right-hand sides that one pass serves.
	solveBatch = 16
)

func (s *sample) newEngine(ctx context.Context, j *job.Job) (*engine, error) {
	k, n := len(s.x), s.size()
	// Conjugate gradients and the points of the outer iteration hold some vectors for each term.
	if err := j.Need(8 * float64(n+k) * float64(30+16*k+5*solveBatch)); err != nil {
		return nil, err
	}
	source, err := s.store.open(ctx, j, sweep.Shape{Scalars: (k + 3) * (k + 3), Vectors: max(solveBatch, 2+2*k)})
	if err != nil {
		return nil, err
	}
	e, size, planes := &engine{sample: s, job: j, source: source}, source.size(), workerPlanes+freePlanes+k
	if err := j.Need(float64(size.workers*planes) * sweep.PlaneBytes(size.maxCells)); err != nil {
		return nil, err
	}
	for id := range size.workers {
		e.workers = append(e.workers, &worker{
			id: id, family: distributions[s.family], storage: sweep.NewPlanes(planes, size.maxCells), tilde: make([][]float64, k),
		})
	}
	if source.affordsPlane(j) {
		e.weights = make([][]float64, size.blocks)
	}
	return e, nil
}

func (e *engine) run(ctx context.Context, shape sweep.Shape, visit func(w *worker, sums sweep.Sums)) (sweep.Sums, error) {
	return e.source.run(ctx, shape, true, func(id int, b *block, sums sweep.Sums) { visit(e.workers[id].on(e.sample, b), sums) })
}

// on lays the worker's planes out for a block, and sets y and m.
func (w *worker) on(s *sample, b *block) *worker {
	w.block, w.sample, w.single = b, s, !s.hasTrials() && s.classes == nil
	w.free = w.storage.Take(b.cells(), &w.eta, &w.y, &w.m, &w.w1, &w.w2, &w.o, &w.o1, &w.o2, &w.g, &w.w, &w.work, &w.alpha, &w.gamma).
		TakeAll(b.cells(), w.tilde)
	trials := b.observed
	if s.hasTrials() {
		trials = b.columns[len(s.x)]
	}
	if s.hasTrials() && s.hasOutcome() {
		for cell, m := range trials {
			if w.y[cell] = 0; m > 0 {
				w.y[cell] = b.outcome[cell] / m
			}
		}
	} else {
		w.y = b.outcome
	}
	if s.first == nil {
		w.m = trials
		return w
	}
	b.keepEqual(w.m, trials, s.first, s.second)
	return w
}

// counted returns a plane that is 1 on the rows that count. It may use work.
func (w *worker) counted() []float64 {
	if w.single {
		return w.m
	}
	for cell, m := range w.m {
		if w.work[cell] = 0; m > 0 {
			w.work[cell] = 1
		}
	}
	return w.work
}

// setIndex sets plane to Z b + X theta.
func (w *worker) setIndex(plane []float64, p point) {
	w.spread(plane, p.effects, w.sample.sign)
	for k, value := range p.theta {
		kernel.Axpy(plane, value, w.columns[k])
	}
}

func (w *worker) setEta(p point) {
	w.setIndex(w.eta, p)
	if w.sample.family == Poisson {
		// The mean of a row that does not count could overflow.
		kernel.Mul(w.eta, w.eta, w.m)
	}
}

// evaluate sets eta, g and w, and returns the log-likelihood.
func (w *worker) evaluate(p point) float64 {
	w.setEta(p)
	return w.family.likelihood(w.g, w.w, w.rowData)
}

// differentiate sets eta, the higher derivatives and tilde.
func (w *worker) differentiate(at *profiled) {
	w.setEta(at.point)
	w.family.higher(w.higher, w.rowData)
	w.setTilde(at)
}

func (w *worker) setTilde(at *profiled) {
	for k, tilde := range w.tilde {
		w.spread(tilde, at.response[k], w.sample.sign)
		kernel.Affine(tilde, tilde, 0, -1)
		kernel.Axpy(tilde, 1, w.columns[k])
	}
}

// times returns the product of two planes, in work.
func (w *worker) times(a, b []float64) []float64 {
	kernel.Mul(w.work, a, b)
	return w.work
}

// addGram adds X' diag(weight) X to the lower triangle of the row-major sum. It leaves visit each column of diag(weight) X.
func (w *worker) addGram(sum []float64, x [][]float64, weight []float64, visit func(a int, weighted []float64)) {
	for a := range x {
		weighted := w.times(weight, x[a])
		for b := range a + 1 {
			sum[a*len(x)+b] += kernel.Dot(weighted, x[b])
		}
		if visit != nil {
			visit(a, weighted)
		}
	}
}

func gramOf(sum []float64, k int) *mat.SymDense {
	return vec.SymOf(k, func(a, b int) float64 { return sum[b*k+a] })
}

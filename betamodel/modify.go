package betamodel

import (
	"context"
	"iter"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// The modified profile likelihood is L = P + M, where P is the profile likelihood. M depends on
// Sigma = Z' diag(w) Z and Omega = Z' diag(o) Z, with w a row's curvature and o its squared score.

// A modifier computes M, exactly or approximately.
type modifier func(f *fitter, ctx context.Context, at *profiled) (modification, error)

// A modification is M as a function of the w and o of the rows.
type modification struct {
	value float64
	// curvature is the part of M's Hessian in theta that comes from its second derivatives in w and o.
	curvature *mat.SymDense
	// setSlopes sets alpha and gamma to M's derivatives in w and o.
	setSlopes func(r *sideRows)
}

// singularShare is the least pivot of Omega, as a share of its mean diagonal.
const singularShare = 1e-12

func (f *fitter) singularOmega(effect int) error {
	label := f.sample.Net.Nodes.List[f.sample.Survey.Levels.Node(f.sample.Effects.List[effect].Node)]
	return fail.OnNodes(fail.NoEstimate("use Method Trace",
		"the LogDet objective is unbounded, since some rows near node %s are fitted exactly", label), label)
}

// chain differentiates a modification in theta, through the effects.
func (f *fitter) chain(ctx context.Context, at *profiled, m modification) (curve, error) {
	k := len(f.spec.model.X)
	if k == 0 {
		return curve{value: m.value, hessian: m.curvature}, nil
	}
	first, err := f.sweep(ctx, at, f.sums.Shape(k+k*k, 1), func(r *sideRows, sums sweep.Sums) {
		m.setSlopes(r)
		slope := r.combine(r.higher.Curvature[0], r.higher.Square[1])
		r.block.Collect(r.side, f.sums.Vector(sums, 0), slope)
		for a, tilde := range r.tilde {
			sums.Scalars[a] += kernel.Dot(tilde, slope)
		}
		r.addGram(sums.Scalars[k:], r.combine(r.higher.Curvature[1], r.higher.Square[2]))
	})
	if err != nil {
		return curve{}, err
	}
	// The effects are curved in theta, and M has a slope in them.
	solved, err := f.sums.Information(at.evaluated, at.blocks).SolveLarge(ctx, f.sums.Gather(first, 0))
	if err != nil {
		return curve{}, err
	}
	pulled := f.sample.Effects.Scatter(solved[0])
	second, err := f.sweep(ctx, at, f.sums.Shape(k*k, 0), func(r *sideRows, sums sweep.Sums) {
		r.block.Spread(r.side, r.alpha, pulled)
		kernel.Mul(r.alpha, r.alpha, r.higher.Curvature[0])
		r.addGram(sums.Scalars, r.alpha)
	})
	hessian := vec.SymOf(k, func(a, b int) float64 { return first.Scalars[k+b*k+a] - second.Scalars[b*k+a] + m.curvature.At(a, b) })
	return curve{m.value, first.Scalars[:k], hessian}, err
}

// sideRows are the rows on one side of a block, with the derivatives that a modification needs.
type sideRows struct {
	worker *additive.Worker
	block  *design.Block
	side   int
	scalar family.Scalar

	higher       family.Higher
	tilde        [][]float64 // the derivatives of the index in theta, when the effects follow (the terms' residuals)
	alpha, gamma []float64
}

// sidePlanes is how many planes sideRows take beside tilde.
const sidePlanes = 7

// differentiate returns what turns a worker's block into sideRows at a point, one side after the other.
func (f *fitter) differentiate(at *profiled) func(*additive.Worker) iter.Seq[*sideRows] {
	point, all := f.sample.Point(at.x), make([]sideRows, f.sums.Geometry().Workers)
	for id := range all {
		all[id] = sideRows{scalar: f.spec.scalar(), tilde: make([][]float64, len(at.response))}
	}
	var responses []design.ByRole
	for _, response := range at.response {
		responses = append(responses, f.sample.Effects.Scatter(response))
	}
	return func(w *additive.Worker) iter.Seq[*sideRows] {
		r, b := &all[w.ID], w.Block
		r.worker, r.block = w, b
		w.Free.TakeAll(b.Cells(), r.higher.Curvature[:]).TakeAll(b.Cells(), r.higher.Square[:]).TakeAll(b.Cells(), r.tilde).Take(b.Cells(), &r.alpha, &r.gamma)
		w.SetIndices(point)
		return func(yield func(*sideRows) bool) {
			for r.side = 0; r.side < b.Sides; r.side++ {
				r.scalar.Higher(r.higher, family.RowsOf(b, r.side, w.Planes.Eta[r.side]))
				for k, tilde := range r.tilde {
					b.Spread(r.side, tilde, responses[k])
					kernel.Affine(tilde, tilde, 0, -1)
					kernel.Axpy(tilde, 1, w.Term(k)[r.side])
				}
				if !yield(r) {
					return
				}
			}
		}
	}
}

// sweep visits all sideRows at a point.
func (f *fitter) sweep(ctx context.Context, at *profiled, shape sweep.Shape, visit func(*sideRows, sweep.Sums)) (sweep.Sums, error) {
	eachSide := f.differentiate(at)
	return f.sums.Run(ctx, shape, sidePlanes+len(at.response), func(w *additive.Worker, sums sweep.Sums) {
		for r := range eachSide(w) {
			visit(r, sums)
		}
	})
}

// curvature computes w.
func (r *sideRows) curvature() []float64 {
	p := &r.worker.Planes
	w := p.Curvature[kernel.Entry(r.side, r.side)]
	r.scalar.Likelihood(p.Score[r.side], w, family.RowsOf(r.block, r.side, p.Eta[r.side]))
	return w
}

// scoreVariance computes q w, the variance of a row's score if the model holds and its weight q is no precision.
func (r *sideRows) scoreVariance() []float64 {
	if weight := r.block.Weight[r.side]; weight != nil {
		return r.times(r.curvature(), weight)
	}
	return r.curvature()
}

// times returns the product of two planes, in a plane that serves until its next call.
func (r *sideRows) times(a, b []float64) []float64 {
	work := r.worker.Planes.Work[r.side]
	kernel.Mul(work, a, b)
	return work
}

// combine returns alpha w + gamma o, in the same way.
func (r *sideRows) combine(w, o []float64) []float64 {
	sum := r.worker.Planes.Score[r.side]
	kernel.Mul(sum, r.alpha, w)
	kernel.MulAdd(sum, r.gamma, o)
	return sum
}

// addGram adds tilde' diag(weight) tilde to the lower triangle of the row-major sum.
func (r *sideRows) addGram(sum, weight []float64) {
	for a, tilde := range r.tilde {
		weighted := r.times(weight, tilde)
		for b := range a + 1 {
			sum[a*len(r.tilde)+b] += kernel.Dot(weighted, r.tilde[b])
		}
	}
}

func (r *sideRows) setForms(plane []float64, m *mat.Dense, scale float64) {
	r.worker.SetForms(r.side, plane, m, scale)
}

package betamodel

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// A curve is a function of theta with its gradient and Hessian.
type curve struct {
	value    float64
	gradient []float64
	hessian  *mat.SymDense
}

func (c curve) plus(scale float64, other curve) curve {
	k := len(c.gradient)
	return curve{
		c.value + scale*other.value, floats.AddScaledTo(make([]float64, k), c.gradient, scale, other.gradient),
		vec.SymOf(k, func(a, b int) float64 { return c.hessian.At(a, b) + scale*other.hessian.At(a, b) }),
	}
}

// newtonStep solves for the step that maximises a quadratic.
func (c curve) newtonStep(ctx context.Context) ([]float64, error) {
	factor, err := linalg.Dense{Workers: 1}.Cholesky(ctx, negated(c.hessian), nil)
	if err != nil {
		return nil, err
	}
	step := slices.Clone(c.gradient)
	return step, factor.Solve(step)
}

func negated(s *mat.SymDense) *mat.SymDense {
	return vec.SymOf(s.SymmetricDim(), func(a, b int) float64 { return -s.At(a, b) })
}

// profiled is a point x whose effects maximise the likelihood, and the profile likelihood there.
type profiled struct {
	x          []float64
	likelihood curve
	response   [][]float64 // how far the effects fall as each coefficient rises
	steps      int
	// The derivatives were taken at evaluated, one small step before x.
	evaluated []float64
	blocks    *additive.Blocks
	extremes  additive.Extremes
}

// along returns the change in all parameters when theta changes by step, and the effects follow to first order.
func (p *profiled) along(step []float64) []float64 {
	change := make([]float64, len(p.x))
	copy(change, step)
	for a, value := range step {
		kernel.Axpy(change[len(p.response):], -value, p.response[a])
	}
	return change
}

func (p *profiled) moved(step []float64) []float64 {
	x := p.along(step)
	floats.Add(x, p.x)
	return x
}

// size is the greatest change that a step from a point makes to an index. A Gaussian index counts against the outcomes' size.
func (f *fitter) size(ctx context.Context, step []float64, from *profiled) (float64, error) {
	var outliersAt []float64
	if from.extremes.Farthest > additive.CertainIndex && f.spec.family != Gaussian {
		outliersAt = from.evaluated
	}
	longest, err := f.sums.Reach(ctx, step, outliersAt)
	if f.spec.family == Gaussian && longest > 0 {
		longest /= longest + f.sample.Survey.Extents[0].Size()
	}
	return longest, err
}

// A goal says what Newton's method maximises the likelihood over.
type goal int

const (
	effectsAlone goal = iota
	// allParameters may end in separation, and allWithMaximum is for a sample known to have none.
	allParameters
	allWithMaximum
)

// tolerance is how closely to solve after a step of some size. Only the coefficients' errors need an exact response.
func (g goal) tolerance(lastStep float64) float64 {
	if g == effectsAlone {
		return 1e-3
	}
	return min(max(0.1*lastStep*lastStep, 1e-9), 0.01)
}

// maximumLikelihood lets the damped sample decide on separation if there are heavy tails, and starts on the way to its fit.
func (f *fitter) maximumLikelihood(ctx context.Context) (*profiled, error) {
	start := f.sample.Origin()
	if f.spec.amounts {
		var err error
		if start, err = f.sums.ProportionalStart(ctx); err != nil {
			return nil, err
		}
	}
	if f.spec.family == Gaussian || len(f.sample.Coefficients) == 0 && !f.sample.Model.PairEffects {
		// The kept rows leave only the terms to separate.
		return f.newton(ctx, start, nil, allWithMaximum)
	}
	damped := &fitter{f.problem, f.job, f.sums.Damped()}
	fit, err := damped.newton(ctx, start, nil, allParameters)
	if err != nil || damped.sums == f.sums {
		return fit, err
	}
	peaks, err := f.sample.Peaks(ctx, func(ctx context.Context, x []float64) (float64, error) {
		d, err := f.sums.Derive(ctx, x, additive.Parts{})
		if err != nil || d.Singular != nil {
			return math.Inf(-1), err
		}
		return d.LogLik, nil
	}, start, fit.x)
	if err != nil {
		return nil, err
	}
	for _, peak := range peaks[:min(1, len(peaks))] {
		if mle, err := f.newton(ctx, peak, nil, allWithMaximum); err == nil {
			return mle, nil
		}
	}
	return f.newton(ctx, start, nil, allWithMaximum)
}

// newton maximises the likelihood. Its solves start from guess, a response that may be nil.
func (f *fitter) newton(ctx context.Context, start []float64, guess [][]float64, over goal) (*profiled, error) {
	joint := over != effectsAlone
	k := len(f.sample.Coefficients)
	at, inTheta, direction := &profiled{response: guess}, make([]float64, k), make([]float64, len(start))
	var imprecise error // at the latest point
	// Pseudo-maximum likelihood has its own rule for separation, and solves only as closely as its last step warrants.
	declining, lastStep := f.spec.amounts && (over == allParameters || f.sample.Model.PairEffects), 1.0
	problem := optim.NewtonProblem[*additive.Derivatives]{
		Bounded: over != allParameters || declining,
		Evaluate: func(ctx context.Context, x []float64) (float64, *additive.Derivatives, error) {
			d, err := f.sums.Derive(ctx, x, additive.Parts{Score: true, Border: true, Extremes: true, Products: true})
			if err != nil {
				return 0, nil, err
			}
			return d.LogLik, d, nil
		},
		Step: func(ctx context.Context, d *additive.Derivatives) (step optim.NewtonStep, err error) {
			if declining {
				d.Information.CG.Tolerance = over.tolerance(lastStep)
			}
			var alone linalg.Reduced
			if at, alone, err = f.eliminate(ctx, d, at.response); err != nil {
				return step, err
			}
			if imprecise = f.sums.Sample().CheckPrecision(ctx, &linalg.Eliminated{Matrix: d.Information, Schur: negated(at.likelihood.hessian)}); joint {
				next, err := at.likelihood.newtonStep(ctx)
				if err != nil {
					return step, err
				}
				inTheta = next
			}
			step = optim.NewtonStep{Direction: at.along(inTheta), Gain: alone.Form + kernel.Dot(inTheta, alone.Border), Rounding: f.roundoff()}
			floats.Add(step.Direction[k:], alone.Alone)
			if direction = step.Direction; declining {
				lastStep, err = f.measureDecline(ctx, &step, d.X, over)
			} else {
				step.Size, err = f.size(ctx, step.Direction, at)
			}
			return step, err
		},
	}
	solver := optim.Newton{MaxIterations: f.job.MaxIterations, MaxSize: additive.LongestStep, FlatGain: 1e-10 * min(1, f.sample.Survey.Extents[0].Size())}
	if f.sample.HeavyTailed() {
		// The index of an extreme row moves by about 1 a step.
		solver.MaxIterations = cmp.Or(f.job.MaxIterations, 400)
	}
	if joint {
		solver.Progress = func(s optim.Step) {
			f.job.Report(dyadic.StageEstimate, s.Iteration, 0.1+0.4*float64(s.Iteration)/float64(s.Iteration+4))
		}
	}
	maximum, last, err := optim.MaximizeNewton(ctx, solver, problem, start)
	if imprecise != nil && joint {
		return nil, imprecise
	}
	if err != nil {
		// On the way to infinity the curvature can drown in rounding before the steps show it.
		drowned := !problem.Bounded && vec.MaxAbs(direction[:k]) > 0 && ctx.Err() == nil && last != nil && last.Extremes.Lightest < 1e-12*last.Extremes.Heaviest
		if drowned || errors.Is(err, optim.ErrNoMaximum) {
			return nil, f.separation(ctx, direction)
		}
		return nil, err
	}
	at.x, at.steps = maximum.X, maximum.Iterations
	if joint {
		at.likelihood.value += kernel.Dot(inTheta, at.likelihood.gradient) / 2
		clear(at.likelihood.gradient)
	}
	return at, nil
}

// eliminate returns the profile likelihood that the quadratic at d has, and the Newton step in the effects alone.
func (f *fitter) eliminate(ctx context.Context, d *additive.Derivatives, guess [][]float64) (*profiled, linalg.Reduced, error) {
	if d.Singular != nil {
		return nil, linalg.Reduced{}, d.Singular
	}
	eliminated, alone, err := d.Information.Reduce(ctx, guess, f.sample.Parts(d.Score))
	if err != nil {
		return nil, alone, err
	}
	return &profiled{
		x: d.X, likelihood: curve{d.LogLik + alone.Form/2, alone.Border, negated(eliminated.Schur)}, response: eliminated.Response,
		evaluated: d.X, blocks: d.Blocks, extremes: d.Extremes,
	}, alone, nil
}

// separation names the terms that move most on the way to infinity.
func (f *fitter) separation(ctx context.Context, direction []float64) error {
	moves := slices.Clone(direction[:len(f.sample.Coefficients)])
	for k, c := range f.sums.Sample().Coefficients {
		moves[k] *= max(c.Extent.High-c.Scaling.Centre, c.Scaling.Centre-c.Extent.Low) / c.Scaling.Scale
	}
	pairs, err := additive.FindSeparated(ctx, f.sums, direction, false)
	if err != nil {
		return err
	}
	return pairs.By(fail.Moving(f.spec.names(), moves))
}

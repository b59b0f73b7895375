package betamodel

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

const (
	// Above this many nodes, a gate this low lets the approximate modification stand.
	approximateAbove, widestGate = 1000, 0.05
	mostExactNodes               = 5000
	// Below this many nodes, exact evaluations are too cheap to be worth a better start.
	warmStartAbove = 300
)

// errUnmerge says that a fit on classes of equal nodes needs the nodes one by one after all.
var errUnmerge = errors.New("classes do not suit this sample")

func (s *spec) fit(ctx context.Context, network *dyadic.Network, options dyadic.Options) (*Result, error) {
	return result.Fit(ctx, options, s.advice(), func(j *job.Job) (*Result, error) {
		net, err := s.open(network)
		if err != nil {
			return nil, err
		}
		if s.model, err = s.model.Expand(net); err != nil {
			return nil, err
		}
		if s.hindrance() == "" && net.Nodes.Len() > approximateAbove {
			if r, err := s.fitOn(ctx, j, net, design.EqualDegrees); !errors.Is(err, errUnmerge) {
				return r, err
			}
			j.ReleaseAll()
		}
		return s.fitOn(ctx, j, net, design.Never)
	})
}

// hindrance names the setting that tells two nodes of equal attributes and degrees apart, or is empty.
// Degrees are sufficient only in the logit, and only Trace is linear in the squared scores of single nodes.
func (s *spec) hindrance() string {
	switch {
	case s.directed():
		return "this model"
	case s.family != Logit:
		return "the family " + s.family.String()
	case s.method == LogDet:
		return "the method " + s.method.String()
	case s.hasTrials() || s.hasWeights():
		return "a model with Trials or Weights"
	case additive.IsSandwich(s.errors()):
		return "sandwich errors"
	}
	return ""
}

func (s *spec) fitOn(ctx context.Context, j *job.Job, net *frame.Network, merge design.Merge) (*Result, error) {
	o, err := s.bind(ctx, j, net, merge)
	if err != nil {
		return nil, err
	}
	source, err := o.rows.NewSource(j, s.needs())
	if err != nil {
		return nil, err
	}
	if err := s.observe(ctx, o, source); err != nil {
		return nil, err
	}
	var est *estimate
	if s.prior == 0 || len(s.names()) > 0 {
		if est, err = s.estimate(ctx, j, o, source); err != nil {
			return nil, err
		}
	}
	if s.prior == 0 {
		r, err := s.newResult(o, est, est.problem.newRatings(est.solution(), est.iterations))
		if err != nil {
			return nil, err
		}
		return r, r.findWins(ctx, source)
	}
	rated, err := s.applyPrior(ctx, j, o, source, est)
	if err != nil {
		return nil, err
	}
	return s.newResult(o, est, rated)
}

// An estimate is the maximum of L on the kept rows, in the solver's units.
type estimate struct {
	problem    *problem
	at         *evaluation
	covariance *mat.SymDense // with the variance last, if there is one
	modify     modifier      // nil for the MLE
	exact      bool
	diagnosis  diagnosis
	iterations int
	notes      design.Notes
	// The effects of any pairs, and how many of them are free.
	pairs     *additive.PairValues
	freePairs int
}

func (s *spec) estimate(ctx context.Context, j *job.Job, o *observed, source design.Source) (*estimate, error) {
	var zeroPairs []bool
	if s.model.PairEffects {
		var err error
		if zeroPairs, err = additive.ZeroPairs(ctx, o.selection.Of(source), o.net.Rows()); err != nil {
			return nil, err
		}
	}
	p, err := s.choose(ctx, j, o, source, s.scalar().Pulls, zeroPairs)
	if err != nil {
		return nil, err
	}
	switch sample := p.sample; {
	case sample.Survey.Pairs == 0 && s.comparisons():
		return nil, fail.NoEstimate("for ratings, set Prior to 1 and leave out the terms", "the node effects alone fit every row perfectly")
	case sample.Survey.Pairs == 0:
		return nil, fail.NoEstimate("the data have too few rows or too little variation for this model", "the node effects alone fit every row perfectly")
	case sample.Survey.Classes != nil && sample.Effects.Groups.Singular > 0:
		// A null direction among the kept rows would have to be weighted by class.
		return nil, errUnmerge
	}
	p.sample.Coefficients = s.model.Standardize(source, p.sample.Survey)
	for k, c := range p.sample.Coefficients {
		// Partial effects are over the dropped rows too.
		p.sample.Coefficients[k].Extent.Binary = o.survey.Extent(c.Slot).Binary
	}
	f := &fitter{p, j, additive.BySweeps(j, p.sample, source)}
	if err := additive.CheckRank(ctx, f.sums); err != nil {
		return nil, err
	}
	s.model = p.sample.Model
	for {
		est, err := f.estimate(ctx)
		f.sums.Close(j)
		found, again := errors.AsType[separatedRows](err)
		if !again {
			return est, err
		}
		if f, err = f.without(ctx, j, o, source, found); err != nil {
			return nil, err
		}
	}
}

func (f *fitter) estimate(ctx context.Context) (*estimate, error) {
	s, p := f.spec, f.problem
	est, err := f.plainEstimate(ctx)
	if err != nil {
		return nil, err
	}
	modified := s.modifies() && len(s.names()) > 0
	if s.family == Poisson && !additive.IsSandwich(s.errors()) || modified && p.sample.Effects.Count() > approximateAbove {
		if est.diagnosis, err = f.diagnose(ctx, est.at.profile.x); err != nil {
			return nil, err
		}
	}
	var lower []optim.Result
	if modified {
		if err := f.modifyEstimate(ctx, est); err != nil {
			return nil, s.suggestTrace(err)
		}
		if lower, err = f.highest(ctx, est); err != nil {
			return nil, err
		}
	}
	f.job.Report(dyadic.StageInference, est.iterations, 0.9)
	if err := est.setCovariance(ctx); err != nil {
		return nil, err
	}
	if err = f.noteTails(ctx, est, lower); err == nil && additive.IsSandwich(s.errors()) {
		err = f.setSandwich(ctx, est)
	}
	if err == nil && s.model.PairEffects {
		err = f.finishPairs(ctx, est)
	}
	return est, err
}

// plainEstimate is the MLE.
func (f *fitter) plainEstimate(ctx context.Context) (*estimate, error) {
	mle, err := f.maximumLikelihood(ctx)
	if err != nil {
		return nil, err
	}
	if s := f.sample; f.spec.family == Gaussian && (-2*mle.likelihood.value <= 1e-20*f.squares || s.Survey.Pairs <= s.Effects.Rank()+len(s.Coefficients)) {
		return nil, fail.NoEstimate("use fewer terms or more rows", "the fit is exact, so the variance is zero")
	}
	at, err := search{fitter: f, held: -1}.complete(ctx, mle)
	return &estimate{problem: f.problem, at: at, iterations: mle.steps}, err
}

func (s *spec) suggestTrace(err error) error {
	if failure, ok := errors.AsType[*dyadic.Error](fail.Solver(err)); ok && s.method == LogDet && errors.Is(failure, dyadic.ErrNotConverged) {
		failure.Remedy = "use Method Trace, since LogDet may have no maximum where nodes have few rows"
		return failure
	}
	return err
}

// modifyEstimate takes the MLE to the maximum of the modified likelihood.
func (f *fitter) modifyEstimate(ctx context.Context, est *estimate) error {
	nodes := f.sample.Effects.Count()
	switch est.exact = nodes <= approximateAbove || !(est.diagnosis.gate <= widestGate); {
	case !est.exact:
		return f.climb(ctx, est, (*fitter).approximate)
	case nodes > mostExactNodes:
		return fail.New(dyadic.ErrTooLarge, "use Method MLE, or fewer nodes",
			"the exact modification is limited to %s nodes and there are %s, with too few rows each for the approximate one",
			phrase.Number(mostExactNodes), phrase.Number(nodes))
	case f.sample.Survey.Classes != nil:
		return errUnmerge
	}
	if err := f.reserveExact(); err != nil {
		return err
	}
	if nodes > warmStartAbove {
		// If this fails, the exact climb starts from the MLE.
		_ = f.climb(ctx, est, (*fitter).approximate)
	}
	return f.climb(ctx, est, (*fitter).exact)
}

// climb moves an estimate to the maximum of L under a modifier.
func (f *fitter) climb(ctx context.Context, est *estimate, modify modifier) error {
	before := est.iterations
	at, err := search{fitter: f, modify: modify, held: -1}.maximize(ctx, est.at.profile, nil, func(optim.Step) {
		est.iterations++
		f.job.Report(dyadic.StageEstimate, est.iterations, 0.9-0.4*float64(before)/float64(est.iterations))
	})
	if err == nil {
		est.at, est.modify = at, modify
	}
	return err
}

func (est *estimate) setCovariance(ctx context.Context) (err error) {
	inverse, err := linalg.Dense{Workers: 1}.Inverse(ctx, negated(est.at.objective.hessian))
	if err == nil {
		est.covariance = vec.SymOf(inverse.SymmetricDim(), func(a, b int) float64 { return inverse.At(a, b) / est.problem.spec.likelihoodUnit() })
	}
	return err
}

// setSandwich puts a sandwich in the place of the coefficients' covariance. A Gaussian variance keeps its own, and is uncorrelated with them.
func (f *fitter) setSandwich(ctx context.Context, est *estimate) error {
	at, k := est.at.profile, len(f.sample.Coefficients)
	plain, err := linalg.Dense{Workers: 1}.Inverse(ctx, negated(at.likelihood.hessian))
	if err != nil {
		return err
	}
	coefficients := vec.Zeros(k, f.sample.Len())
	for a, row := range coefficients {
		row[a] = 1
	}
	solution := &additive.Solution{X: at.evaluated, Blocks: at.blocks, Response: at.response, Covariance: plain, Dispersion: 1}
	sandwich, notes, err := additive.Covariance(ctx, f.sums, solution, f.spec.errors(), coefficients)
	if err != nil {
		return err
	}
	if f.spec.family == Gaussian {
		sandwich = vec.Bordered(k, sandwich.At, func(int) float64 { return 0 }, est.covariance.At(k, k))
	}
	est.covariance, est.notes = sandwich, append(est.notes, notes...)
	return nil
}

// reported returns the coefficients and their covariance in the units of the data.
func (est *estimate) reported() ([]float64, *mat.SymDense) {
	p, k := est.problem, len(est.at.objective.gradient)
	values := append(slices.Clone(est.at.profile.x[:len(p.sample.Coefficients)]), est.at.variance)[:k]
	for a := range values {
		values[a] /= p.scale(a)
	}
	return values, vec.SymOf(k, func(a, b int) float64 { return est.covariance.At(a, b) / p.scale(a) / p.scale(b) })
}

// solution is the estimate for the core. It lacks the blocks.
func (est *estimate) solution() *additive.Solution {
	return est.problem.solution(est.at.profile, vec.SymOf(len(est.at.profile.response), est.covariance.At), est.at.variance)
}

func (p *problem) solution(at *profiled, covariance *mat.SymDense, variance float64) *additive.Solution {
	_, b := p.sample.Split(at.x)
	logLik := (at.likelihood.value+p.sample.Ridge*kernel.Dot(b, b)/2)/variance - float64(p.sample.Survey.Pairs)/2*math.Log(variance) + p.constant
	unit := p.spec.likelihoodUnit()
	return &additive.Solution{X: at.x, LogLik: unit * logLik, Response: at.response, Covariance: covariance, Dispersion: variance / unit}
}

// applyPrior finds the ratings on all observed rows, with theta and the variance held at an estimate, which may be nil.
func (s *spec) applyPrior(ctx context.Context, j *job.Job, o *observed, source design.Source, est *estimate) (*ratings, error) {
	// Under a prior every row pulls both ways, as a Gaussian one does.
	p, err := s.choose(ctx, j, o, source, family.Gaussian{}.Pulls, nil)
	if err != nil {
		return nil, err
	}
	held := &additive.Solution{Covariance: vec.Sym(0), Dispersion: 1 / s.likelihoodUnit()}
	if est != nil {
		held, p.sample.Coefficients = est.solution(), est.problem.sample.Coefficients
	}
	p.sample.Ridge = s.prior * held.Dispersion
	start := make([]float64, p.sample.Len())
	copy(start, held.X[:len(held.Response)])
	at, err := (&fitter{p, j, additive.BySweeps(j, p.sample, source)}).newton(ctx, start, nil, effectsAlone)
	if err != nil {
		return nil, err
	}
	return p.newRatings(p.solution(at, held.Covariance, held.Dispersion*s.likelihoodUnit()), at.steps), nil
}

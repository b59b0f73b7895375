package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Effects returns the unobserved node effects under [Model.NodeEffects]. They are the residuals of the refit's
// second stage, which regresses the estimated fixed effects on a constant and the node terms. They have a mean
// of zero in each role, and are not shrunk towards it. A fit without NodeEffects has none, and the result then
// has no roles.
func (r *Result) Effects(context.Context) (*dyadic.Effects, error) {
	switch {
	case r.parameters == nil:
		return nil, fail.NotFitted()
	case r.parameters.effects == nil:
		return dyadic.NewEffects(nil)
	}
	return r.parameters.effects, nil
}

// EffectCovariance returns the covariance matrix of the unobserved sender and receiver effects across nodes, or
// on an undirected network the variance of the one effect. It comes from the refit, and the sampling variance of
// the estimated effects is subtracted. There is none without [Model.NodeEffects].
func (r *Result) EffectCovariance() (*mat.SymDense, bool) {
	if r.between == nil {
		return nil, false
	}
	return vec.SymOf(r.between.SymmetricDim(), r.between.At), true
}

// fitWithEffects selects among the estimates of the two stages on all terms, and runs both again on those that it selects.
func (m Model) fitWithEffects(ctx context.Context, j *job.Job, net *dyadic.Network) (*Result, error) {
	st, err := m.newStages(ctx, j, net)
	if err != nil {
		return nil, err
	}
	data := st.data
	pilot, err := st.fit(ctx, data.kept, nil)
	if err != nil {
		return nil, err
	}
	if m.Method == MLE {
		if err := st.noteSeparation(ctx, pilot.pairs); err != nil {
			return nil, err
		}
		return st.newResult(pilot, pilot.estimate, MLE)
	}
	j.Report(dyadic.StageInference, j.Iterations, 0.9)
	p, err := data.newNormalPath(ctx, pilot.estimate, j.Workers)
	if err != nil {
		return nil, err
	}
	chosen, err := p.choose(ctx, m.Lambda)
	if err != nil {
		return nil, err
	}
	est, err := p.estimate(ctx, chosen, data.kept)
	if err != nil {
		return nil, err
	}
	lost, err := st.lostTerms(ctx, pilot, est.active)
	if err != nil {
		return nil, err
	}
	refit, err := st.fit(ctx, est.active, pilot.pairs)
	if err == nil {
		err = st.noteSeparation(ctx, refit.pairs)
	}
	if err != nil {
		return nil, err
	}
	r, err := st.newResult(refit, est, Adaptive)
	if err != nil {
		return nil, err
	}
	if r.refit, err = st.newResult(refit, refit.estimate, MLE); err != nil {
		return nil, err
	}
	r.normal, r.fit.Facts.Notes = p, append(r.fit.Facts.Notes, lost...)
	r.addSelection(p.path, chosen, nil)
	return r, nil
}

// lostTerms returns the pilot's notes on terms that were not selected. An outlier that contradicts the other pairs or nodes
// keeps its term out, and so does separation, which leaves a small Wald statistic. Neither must pass in silence.
func (st *stages) lostTerms(ctx context.Context, pilot *nodeFit, active []int) (design.Notes, error) {
	if pilot.pairs.omitsVagueTerm(active) {
		if err := st.noteSeparation(ctx, pilot.pairs); err != nil {
			return nil, err
		}
	}
	selected := pick(st.data.spec.names(), active)
	var notes design.Notes
	for _, n := range slices.Concat(pilot.pairs.notes, st.nodeLeverage(pilot.regression)) {
		lost := slices.DeleteFunc(slices.Clone(n.Terms), func(name string) bool { return slices.Contains(selected, name) })
		if len(lost) == 0 {
			continue
		}
		if n.Kind == dyadic.NoteSeparation {
			n.Text = "With all candidates: " + n.Text + " The lasso left out " + phrase.List(lost) +
				", but it cannot judge such a term, however strong. Use LRTest of package penalized."
		}
		notes = append(notes, n)
	}
	return notes, nil
}

// omitsVagueTerm reports whether a pair term that is not active has a standard error above 1 for the effect of its whole range.
// One that separates has about the root of 2 or more, so most large fits are spared the search for separation.
func (f *pairFit) omitsVagueTerm(active []int) bool {
	for place, k := range f.terms {
		c := f.sample.Coefficients[place]
		if !slices.Contains(active, k) && math.Sqrt(f.at.Covariance.At(place, place))*(c.Extent.High-c.Extent.Low) > c.Scaling.Scale {
			return true
		}
	}
	return false
}

// newResult reports an estimate, and takes all else from a fit of the same coefficients.
func (st *stages) newResult(f *nodeFit, est estimate, method Method) (*Result, error) {
	data, sample := st.data, f.pairs.sample
	r, err := data.newResult(est, method, st.job.Iterations)
	if err != nil {
		return nil, err
	}
	r.pairs, r.between = f.pairs, f.between
	r.parameters.coefficients, r.parameters.nodes = data.uncentred(f.estimate.active, f.estimate.theta), &sample.Net.Nodes.Labels
	if r.parameters.effects, err = st.unobserved(f); err != nil {
		return nil, err
	}
	_, nodeTerms := st.split(data.kept)
	r.selection.NodeTerms = design.Names(data.spec.termsOf(nodeTerms))
	for k := data.spec.constants(); k < len(st.terms); k++ {
		if st.terms[k].values == nil {
			r.pairTerms = append(r.pairTerms, data.spec.names()[k])
		}
	}
	r.fit.SetLikelihood(f.pairs.at.LogLik, len(sample.Coefficients)+sample.Effects.Rank(), data.dyads)
	notes := design.Notes(r.fit.Facts.Notes)
	sample.NoteBoundaryNodes(NoteBoundaryNodes, &notes)
	sample.NoteSparse(r.fit.Estimates, additive.SparseAdvice{
		Unbiased: "Method Conditional of package penalized", More: "Where many nodes have no link, node terms are shrunk towards zero",
	}, &notes)
	sample.NoteExcessLinks(NoteExcessLinks, f.pairs.at, &notes)
	r.fit.Facts.Notes = slices.Concat(notes, f.pairs.notes, st.nodeLeverage(f.regression))
	return r, nil
}

// reopen starts a job for the few passes of a method of a result.
func (f *pairFit) reopen(ctx context.Context, options dyadic.Options) (*additive.Sweeps, error) {
	needs := pairNeeds(f.sample.Model)
	needs.Cache = false
	_, sums, err := f.sample.Reopen(ctx, options, needs)
	return sums, err
}

// partialEffects lists the named pair terms, with 0 and no standard error for those that the fit lacks.
func (f *pairFit) partialEffects(ctx context.Context, options dyadic.Options, names []string) (*dyadic.Estimates, error) {
	sums, err := f.reopen(ctx, options)
	if err != nil {
		return nil, err
	}
	noise := additive.Noise{Blocks: f.sample.BlockNoise(f.at.Blocks, -1)}
	ape, err := additive.APE(ctx, sums, f.at, additive.Averaging{Trials: float64(f.sample.Survey.Pairs), Noise: noise})
	if err != nil {
		return nil, err
	}
	if e, impossible := f.sample.Impossible(ape); impossible {
		return nil, fail.OnTerms(fail.New(dyadic.ErrNotConverged, "the network is too small or sparse for it: read the coefficients instead",
			"the bias correction takes the effect of %s on a probability to %.3g", e.Name, e.Value), e.Name)
	}
	fitted, covariance := ape.All(), ape.Covariance()
	values, places := make([]float64, len(names)), make([]int, len(names))
	for k, name := range names {
		if places[k] = slices.IndexFunc(fitted, func(e dyadic.Estimate) bool { return e.Name == name }); places[k] >= 0 {
			values[k] = fitted[places[k]].Value
		}
	}
	return dyadic.NewEstimates(names, values, vec.SymOf(len(names), func(a, b int) float64 {
		if min(places[a], places[b]) < 0 {
			return math.NaN()
		}
		return covariance.At(places[a], places[b])
	}))
}

package betamodel

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/linalg"
	"github.com/dyadnet/dyadnet/optim"
)

// separatedRows says that a model with pair effects must start again without some zeros. With two kinds of
// effect the kept rows are known beforehand, so that only the terms can separate; with three they are not.
type separatedRows struct {
	dropped []bool
	rows    additive.Separated
}

func (separatedRows) Error() string { return "some rows are separated" }

// measureDecline sizes a step of pseudo-maximum likelihood, in which zeros may fall freely. It returns the rest of the step's size.
func (f *fitter) measureDecline(ctx context.Context, step *optim.NewtonStep, from []float64, over goal) (other float64, err error) {
	d, err := f.sums.Decline(ctx, step.Direction, from)
	step.Size = max(d.Other, min(d.Fall, additive.LongestStep))
	switch {
	case err != nil || over != allParameters || !d.Separates():
		return d.Other, err
	case !f.sample.Model.PairEffects:
		return 0, &optim.NoMaximumError{Direction: step.Direction}
	}
	var found separatedRows
	if found.dropped, found.rows, err = f.sums.Declining(ctx, step.Direction, from, d); err != nil {
		return 0, err
	}
	return 0, found
}

// without returns the problem that is left without separated rows, unless a term needs those.
func (p *problem) without(ctx context.Context, j *job.Job, o *observed, source design.Source, found separatedRows) (*fitter, error) {
	rest, err := p.spec.choose(ctx, j, o, source, p.spec.scalar().Pulls, found.dropped)
	if err != nil {
		return nil, err
	}
	rest.sample.Coefficients = slices.Clone(p.sample.Coefficients)
	f := &fitter{rest, j, additive.BySweeps(j, rest.sample, source)}
	err = additive.CheckRank(ctx, f.sums)
	if collinear, ok := errors.AsType[*dyadic.Error](err); ok && errors.Is(err, dyadic.ErrCollinear) {
		return nil, found.rows.By(collinear.Terms)
	}
	left := rest.sample.Model.Names()
	if lost := slices.DeleteFunc(p.sample.Model.Names(), func(name string) bool { return slices.Contains(left, name) }); len(lost) > 0 {
		return nil, found.rows.By(lost)
	}
	return f, err
}

// finishPairs corrects the estimate of a model with pair effects if the method asks for that, and finds those effects.
func (f *fitter) finishPairs(ctx context.Context, est *estimate) (err error) {
	if f.spec.method != MLE && len(f.sample.Coefficients) > 0 {
		if err := f.correctPairs(ctx, est); err != nil {
			return err
		}
	}
	est.pairs, est.freePairs, err = f.sums.PairValues(ctx, est.at.profile.x)
	return err
}

// correctPairs takes the maximum of a model with pair effects one step, which removes its bias, and fits the effects again.
func (f *fitter) correctPairs(ctx context.Context, est *estimate) error {
	mle := est.at.profile
	gradient, err := f.sums.PairCorrection(ctx, mle.evaluated)
	if err != nil {
		return err
	}
	profiled, err := (&linalg.Eliminated{Response: mle.response}).Profile(f.sample.Parts(gradient))
	if err != nil {
		return err
	}
	step, err := curve{gradient: profiled, hessian: mle.likelihood.hessian}.newtonStep(ctx)
	if err != nil {
		return err
	}
	for k, move := range step {
		const mostErrors = 5
		if name := f.sample.Coefficients[k].Name; !(move*move <= mostErrors*mostErrors*est.covariance.At(k, k)) && additive.IsSandwich(f.spec.errors()) {
			est.notes = append(est.notes, dyadic.Note{Kind: dyadic.NoteSparse, Count: 1, Terms: []string{name}, Text: fmt.Sprintf(
				"The bias correction moves %s by over %d standard errors, so there are too few pairs a node to trust it. Compare Method MLE.", name, mostErrors)})
		}
	}
	est.at, err = search{fitter: f, held: -1}.evaluate(ctx, mle.moved(step), mle.response)
	return err
}

func noPairEffects(what string) error {
	return fail.Input("use PredictRows, on altered data for a counterfactual", "a fit with PairEffects has no %s, since the effects of its nodes cannot be told from those of its pairs", what)
}

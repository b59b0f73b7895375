package gof

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"sync"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// BootstrapOptions say how to run a bootstrap. The zero value is the default.
type BootstrapOptions struct {
	Draws int // the default is 399, and 95% intervals need at least 39
	Seed  uint64
	Level float64 // of the intervals; the default is 0.95
	// Workers is the number of refits that run side by side, each on one core and within the model's
	// MaxMemory. It changes no result. The default is the model's Options.Workers, or else all cores.
	Workers int
	// Progress, if not nil, is called after each draw, and never twice at once.
	Progress func(done, draws int) `json:"-"`
}

// Bootstrap is the parametric bootstrap of a model's coefficients. It fits the model, simulates new outcomes
// from that fit on the same nodes and covariates, and fits the model again to each simulation. The errors of those
// refits give standard errors, biases and intervals. A lasso selects its terms anew in every refit.
// An outcome that is missing in the data is missing in the simulations too.
//
// It simulates from the calibrated form of the fit, if there is one: see the package comment. A refit that has
// no estimate is listed in [Replicates.Failures], and if over half have none the error is [dyadic.ErrNoEstimate].
//
// The simulations follow the model, so the results are no protection against dependence or a variance that the
// model lacks: that takes the sandwich errors of [dyadic.Errors]. For this reason a Poisson model
// of amounts, or of counts that vary over twice as much as it allows, is refused with [dyadic.ErrInput].
func Bootstrap[D Data, R interface {
	dyadic.Result
	dyadic.Simulator[D]
}](ctx context.Context, model dyadic.Estimator[D, R], data D, o BootstrapOptions) (*Replicates, error) {
	coefficients := func(_ context.Context, fit R) ([]dyadic.Estimate, error) { return fit.Coefficients().All(), nil }
	return BootstrapStatistic(ctx, model, data, coefficients, o)
}

// BootstrapStatistic is [Bootstrap] for any numbers that are computed from a fit, such as ratings, partial effects or a
// ratio of coefficients. They need distinct names, by which those of the refits are matched. Without standard errors there is no studentized interval.
// The statistic is called from several goroutines at once.
//
// Biases are measured from the statistic of the fit that was simulated from, so it should be a function of that fit's
// parameters. The results of the method APE are not, since they have a correction of their own: see [NoteUnknownBias].
func BootstrapStatistic[D Data, R interface {
	dyadic.Result
	dyadic.Simulator[D]
}](ctx context.Context, model dyadic.Estimator[D, R], data D, statistic func(context.Context, R) ([]dyadic.Estimate, error), o BootstrapOptions) (*Replicates, error) {
	const mostDraws = 1_000_000
	switch {
	case vec.IsNil(model) || statistic == nil:
		return nil, fail.Input("pass both", "the model or the statistic is nil")
	case o.Draws < 0 || o.Draws == 1 || o.Draws > mostDraws || !(o.Level >= 0 && o.Level < 1):
		return nil, fail.Input("ask for 2 to a million draws and a level such as 0.95, or leave a field at zero for its default", "a bootstrap cannot have Draws = %d and Level = %v", o.Draws, o.Level)
	}
	single, options := onOneCore(model)
	j, err := job.New(ctx, dyadic.Options{Workers: cmp.Or(o.Workers, options.Workers), MaxMemory: options.MaxMemory})
	if err != nil {
		return nil, err
	}
	o.Draws, o.Level, o.Workers = cmp.Or(o.Draws, 399), cmp.Or(o.Level, 0.95), j.Workers
	fit, err := model.Fit(ctx, data)
	if err != nil {
		return nil, err
	}
	b := bootstrap[D, R]{model: single, data: data, statistic: statistic}
	if err := b.start(ctx, fit); err != nil {
		return nil, err
	}
	// Each draw keeps a value and a standard error for every target, and the result a copy of the value.
	if err := j.Need(float64(o.Draws) * 24 * float64(len(b.targets))); err != nil {
		return nil, fail.New(dyadic.ErrTooLarge, "ask for fewer draws, or raise the model's Options.MaxMemory", "%d draws of %d estimates need too much memory", o.Draws, len(b.targets))
	}
	refits, err := b.run(ctx, o)
	if err != nil {
		return nil, err
	}
	return summarize(b.targets, refits, o.Level)
}

// onOneCore returns a copy of a model that takes one worker and reports no progress, and the options that it had.
func onOneCore[M any](model M) (M, dyadic.Options) {
	given := reflect.Indirect(reflect.ValueOf(model))
	if given.Kind() != reflect.Struct {
		return model, dyadic.Options{}
	}
	field, ok := given.Type().FieldByName("Options")
	if !ok || len(field.Index) > 1 || field.Type != reflect.TypeFor[dyadic.Options]() {
		return model, dyadic.Options{}
	}
	pointer := reflect.New(given.Type())
	pointer.Elem().Set(given)
	options, _ := reflect.TypeAssert[*dyadic.Options](pointer.Elem().FieldByIndex(field.Index).Addr())
	before := *options
	options.Workers, options.Progress = 1, nil
	single, _ := reflect.TypeAssert[M](pointer)
	return single, before
}

type bootstrap[D Data, R interface {
	dyadic.Result
	dyadic.Simulator[D]
}] struct {
	model     dyadic.Estimator[D, R]
	data      D
	statistic func(context.Context, R) ([]dyadic.Estimate, error)
	source    R // the fit to simulate from
	targets   []target
	places    map[string]int // in targets
}

// A target is one estimate of the fit to the data.
type target struct {
	dyadic.Estimate
	truth float64 // its value in the simulations, or NaN if that is not known
	// selectable marks a coefficient of a lasso, betweenNodes one whose error the simulations
	// lack, and separated one whose size comes from a penalty alone.
	selectable, betweenNodes, separated bool
}

func (b *bootstrap[D, R]) start(ctx context.Context, fit R) (err error) {
	if b.source, err = calibrated(ctx, fit); err != nil {
		return fmt.Errorf("the bootstrap must simulate from the fit: %w", err)
	}
	traits := simulate.TraitsOf(b.source)
	if net, ok := any(b.data).(*dyadic.Network); ok {
		if traits.Poisson {
			err = checkCounts(ctx, fit, net)
		}
		if err == nil {
			net, err = whereObserved(ctx, fit, net)
		}
		if err != nil {
			return err
		}
		b.data, _ = any(net).(D)
	}
	estimates, err := b.statistic(ctx, fit)
	if err != nil {
		return err
	}
	if len(estimates) == 0 {
		return fail.Input("add terms, or pass BootstrapStatistic a function that returns the effects", "the fit has no estimate to bootstrap")
	}
	b.places = map[string]int{}
	for k, e := range estimates {
		if _, repeated := b.places[e.Name]; repeated {
			return fail.Input("give each its own name", "two estimates of the statistic are named %q", e.Name)
		}
		b.places[e.Name], b.targets = k, append(b.targets, target{Estimate: e})
	}
	truths, err := b.measure(ctx, b.source)
	if err != nil {
		return err
	}
	for k := range b.targets {
		b.targets[k].truth = truths.values[k]
		b.targets[k].recognize(ctx, fit, traits)
	}
	return nil
}

// A refit is what one draw gave, in the order of the targets.
type refit struct {
	values, stdErrs []float64
	separated       bool
	failure         error
}

func (b *bootstrap[D, R]) measure(ctx context.Context, fit R) (refit, error) {
	estimates, err := b.statistic(ctx, fit)
	r := refit{values: vec.Filled(len(b.targets), math.NaN()), stdErrs: vec.Filled(len(b.targets), math.NaN())}
	for _, e := range estimates {
		if k, ok := b.places[e.Name]; ok {
			r.values[k], r.stdErrs[k] = e.Value, e.StdErr
		}
	}
	_, r.separated = fit.Summary().Note(dyadic.NoteSeparation)
	return r, err
}

func (b *bootstrap[D, R]) run(ctx context.Context, o BootstrapOptions) ([]refit, error) {
	refits, seeds, stream := make([]refit, o.Draws), make([]uint64, o.Draws), rand.NewPCG(o.Seed, 0)
	for draw := range seeds {
		seeds[draw] = stream.Uint64()
	}
	var reporting sync.Mutex
	done := 0
	err := sweep.Each(ctx, o.Workers, o.Draws, func(_, draw int) (err error) {
		if refits[draw], err = b.draw(ctx, seeds[draw]); err != nil {
			return fmt.Errorf("in draw %d of the bootstrap: %w", draw+1, err)
		}
		if o.Progress != nil {
			reporting.Lock()
			defer reporting.Unlock()
			done++
			o.Progress(done, o.Draws)
		}
		return nil
	})
	return refits, cmp.Or(ctx.Err(), err)
}

// draw returns an error only if the simulated outcomes are not to blame.
func (b *bootstrap[D, R]) draw(ctx context.Context, seed uint64) (r refit, err error) {
	simulated, err := b.source.Simulate(ctx, b.data, seed)
	if err != nil {
		return r, err
	}
	fit, err := b.model.Fit(ctx, simulated)
	if err == nil {
		r, err = b.measure(ctx, fit)
	}
	// The model took the data, so even ErrInput is about these outcomes.
	for _, kind := range []error{dyadic.ErrNoEstimate, dyadic.ErrNotConverged, dyadic.ErrCollinear, dyadic.ErrInput} {
		if errors.Is(err, kind) {
			return refit{failure: err}, nil
		}
	}
	return r, err
}

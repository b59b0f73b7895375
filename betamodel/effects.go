package betamodel

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Effects returns the fixed effect of every node, in the role [dyadic.RoleNode]. In BradleyTerry these are the
// ratings. They sum to zero within each group of players who can be compared, or under a Prior over all players.
// The effects of Directed are in the roles [dyadic.RoleSender] and [dyadic.RoleReceiver], and are normalised to
// have equal sums. In a two-mode network those roles belong to the first mode and to the second.
//
// A node whose rows were all dropped as perfectly fitted has +Inf if they all have the highest possible outcome
// (it won every game, or is linked to all), -Inf if they all have the lowest, and otherwise NaN.
//
// The standard errors are of the fit's kind, as in [Result.PredictInterval], and NaN where that refuses the clusters.
// In Directed they are also NaN for amounts and with Weights, unless the kind of errors is [dyadic.Model].
// Otherwise the first call computes them, which takes the inverse of a dense matrix or one linear solve for each
// node. Where that would take more than a few minutes, or more than Options.MaxMemory, the error is
// [dyadic.ErrTooLarge]; [Result.Ranking] can ask for fewer.
func (r *Result) Effects(ctx context.Context) (*dyadic.Effects, error) {
	if r.parameters == nil {
		return nil, fail.NotFitted()
	}
	if r.spec.model.PairEffects {
		return nil, noPairEffects("Effects")
	}
	return r.effects.Get(func() (*dyadic.Effects, error) { return r.allEffects(ctx, true) })
}

func (r *Result) allEffects(ctx context.Context, withErrors bool) (*dyadic.Effects, error) {
	p := r.parameters
	estimates, err := r.estimateEffects(ctx, vec.Indices(len(p.Effects)), withErrors)
	if withErrors && errors.Is(err, dyadic.ErrNoEstimate) {
		return r.allEffects(ctx, false)
	} else if err != nil {
		return nil, err
	}
	byRole := map[dyadic.Role][]dyadic.Estimate{}
	for at, role := range p.Roles() {
		first, _ := p.Nodes.Span(design.EndOf(role))
		for i, label := range p.Nodes.Mode(design.EndOf(role)).List {
			e := estimates[p.Place(at, first+i)]
			e.Name = label
			byRole[role] = append(byRole[role], e)
		}
	}
	return dyadic.NewEffects(byRole)
}

// estimateEffects returns those at some places among the parameters, without their names. Where a node has one effect, its place is its own.
func (r *Result) estimateEffects(ctx context.Context, places []int, withErrors bool) ([]dyadic.Estimate, error) {
	withErrors = withErrors && !r.noEffectErrors
	estimates := make([]dyadic.Estimate, len(places))
	for at, place := range places {
		estimates[at] = dyadic.Estimate{Value: r.parameters.Effects[place], StdErr: math.NaN()}
		if r.ratings == nil && withErrors {
			if estimates[at], _ = r.effects.Known().Get(dyadic.RoleNode, r.parameters.Nodes.List[place]); math.IsNaN(estimates[at].StdErr) {
				return nil, saved.NoData("a rating's standard error", "set NoStdErr, or call Effects before Save")
			}
		}
	}
	if r.ratings == nil || !withErrors {
		return estimates, nil
	}
	return estimates, fail.Solver(r.ratings.setErrors(ctx, estimates, places))
}

// ratings are the effects that a result reports: those of the estimate, or those under the prior.
type ratings struct {
	problem  *problem
	solution *additive.Solution
	nodes    *additive.NodeEstimates
	steps    int
}

func (p *problem) newRatings(at *additive.Solution, steps int) *ratings {
	inUnits := *at
	inUnits.X = slices.Clone(at.X)
	floats.AddConst(math.Log(p.spec.units.outcome)/2, inUnits.X[len(p.sample.Coefficients):])
	return &ratings{p, at, p.sample.NodeEstimates(&inUnits), steps}
}

// values has every effect of every node of the network, with its limit where it is not finite.
func (r *ratings) values() []float64 {
	s := r.problem.sample
	values := make([]float64, s.Places())
	for place := range values {
		switch f, e := s.AtPlace(place); {
		case e >= 0:
			values[place] = r.nodes.Values[e]
		case f.Node < 0:
			values[place] = math.NaN()
		case r.problem.spec.prior == 0:
			values[place] = r.problem.kept.Limit(f)
		}
	}
	return values
}

// groupsByPlace says which of those can be compared. One that has no kept row is a group by itself.
func groupsByPlace(s *additive.Sample) *groups.Groups {
	n, byEffect := s.Places(), s.Effects.Groups
	g := &groups.Groups{Of: slices.Repeat([]int32{-1}, n), Sign: vec.Filled(n, 1)}
	// Groups are numbered, here from 1, as they first appear.
	numbers, count := make([]int32, len(byEffect.Sizes)+n), int32(0)
	for place := range n {
		f, e := s.AtPlace(place)
		if f.Node < 0 {
			continue
		}
		group := len(byEffect.Sizes) + f.Role*n/2 + f.Node
		if e >= 0 {
			group, g.Sign[place] = int(byEffect.Of[e]), byEffect.Sign[e]
		}
		if numbers[group] == 0 {
			count++
			numbers[group] = count
		}
		g.Of[place] = numbers[group] - 1
	}
	return g
}

// setErrors sets the standard errors of the effects at some places.
func (r *ratings) setErrors(ctx context.Context, estimates []dyadic.Estimate, places []int) error {
	s, spec := r.problem.sample, r.problem.spec
	if additive.IsSandwich(spec.errors()) {
		u, err := r.uncertainty(ctx)
		if err != nil {
			return err
		}
		variances, err := u.EffectVariances(ctx, places, slices.Repeat([]int{-1}, len(places)))
		for at, variance := range variances {
			estimates[at].StdErr = math.Sqrt(variance)
		}
		return err
	}
	effects := make([]int, len(places))
	for at, place := range places {
		_, effects[at] = s.AtPlace(place)
	}
	f, err := r.problem.reopen(ctx)
	if err != nil {
		return err
	}
	distinct := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(effects))), func(e int) bool { return e < 0 })
	variances, err := f.sums.ExactVariances(ctx, f.job, r.solution.X, distinct)
	if err != nil {
		return err
	}
	for at, e := range effects {
		switch level := r.solution.Dispersion * s.LevelCovariance(places[at], places[at]); {
		case e >= 0:
			estimates[at].StdErr = r.nodes.Estimate(e, -1, r.solution.Dispersion*variances[e]+level).StdErr
		case spec.prior > 0:
			estimates[at].StdErr = math.Sqrt(level)
		}
	}
	return nil
}

// uncertainty starts a job that measures the noise in the ratings and the coefficients.
func (r *ratings) uncertainty(ctx context.Context) (*additive.Uncertainty, error) {
	f, err := r.problem.reopen(ctx)
	if err != nil {
		return nil, err
	}
	return additive.Inference{At: r.solution, Errors: f.spec.errors()}.Open(ctx, f.job, f.sums)
}

package betamodel

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/groups"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Effects returns the effect of every node, in the role [dyadic.RoleNode]. In
// BradleyTerry they sum to zero within each group, or under a Prior overall.
// A node with no kept row has +Inf if all its rows pull it up (it won them all,
// or is linked to all), -Inf if all pull it down, and otherwise NaN.
//
// The first call computes the standard errors, which takes a dense inverse or
// one solve for each node. Where that would take over some minutes, or more than
// Options.MaxMemory, the error is [dyadic.ErrTooLarge]; [Result.Ranking] can ask for fewer.
func (r *Result) Effects(ctx context.Context) (*dyadic.Effects, error) {
	if r.parameters == nil {
		return nil, fail.NotFitted()
	}
	return r.effects.Get(func() (*dyadic.Effects, error) { return r.allEffects(ctx, true) })
}

func (r *Result) allEffects(ctx context.Context, withErrors bool) (*dyadic.Effects, error) {
	estimates, err := r.estimateNodes(ctx, vec.Indices(len(r.parameters.Effects)), withErrors)
	if err != nil {
		return nil, err
	}
	return dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{dyadic.RoleNode: estimates})
}

func (r *Result) estimateNodes(ctx context.Context, nodes []int, withErrors bool) ([]dyadic.Estimate, error) {
	estimates := make([]dyadic.Estimate, len(nodes))
	for at, i := range nodes {
		estimates[at] = dyadic.Estimate{Name: r.parameters.Nodes.List[i], Value: r.parameters.Effects[i], StdErr: math.NaN()}
		if r.ratings == nil && withErrors {
			if estimates[at], _ = r.effects.Known().Get(dyadic.RoleNode, estimates[at].Name); math.IsNaN(estimates[at].StdErr) {
				return nil, saved.NoData("a rating's standard error", "set NoStdErr, or call Effects before Save")
			}
		}
	}
	if r.ratings == nil || !withErrors {
		return estimates, nil
	}
	return estimates, fail.Solver(r.ratings.setErrors(ctx, estimates, nodes))
}

// ratings are the effects that a result reports: those of the estimate, or those under the prior.
type ratings struct {
	problem  *problem
	solution *additive.Solution
	nodes    *additive.NodeEstimates
	steps    int
}

func (p *problem) newRatings(at *additive.Solution, steps int) *ratings {
	return &ratings{p, at, p.sample.NodeEstimates(at), steps}
}

// values has the effect of every node of the network, with its limit where it is not finite.
func (r *ratings) values() []float64 {
	s := r.problem.sample
	values := make([]float64, s.Net.Nodes.Len())
	for i := range values {
		switch e, node := s.Effects.Of(0, i), s.Survey.Classes.Node(i); {
		case e >= 0:
			values[i] = r.nodes.Values[e]
		case node < 0:
			values[i] = math.NaN()
		case r.problem.spec.prior == 0:
			values[i] = r.problem.kept.Limit(additive.Effect{Node: node})
		}
	}
	return values
}

// groupsByNode says which nodes of the network can be compared. One without an effect is a group by itself.
func groupsByNode(s *additive.Sample) *groups.Groups {
	n, byEffect := s.Net.Nodes.Len(), s.Effects.Groups
	g := &groups.Groups{Of: slices.Repeat([]int32{-1}, n), Sign: vec.Filled(n, 1)}
	// Groups are numbered, here from 1, as they first appear.
	numbers, count := make([]int32, len(byEffect.Sizes)+n), int32(0)
	for i := range n {
		node := s.Survey.Classes.Node(i)
		if node < 0 {
			continue
		}
		group := len(byEffect.Sizes) + node
		if e := s.Effects.Of(0, i); e >= 0 {
			group, g.Sign[i] = int(byEffect.Of[e]), byEffect.Sign[e]
		}
		if numbers[group] == 0 {
			count++
			numbers[group] = count
		}
		g.Of[i] = numbers[group] - 1
	}
	return g
}

// setErrors sets the standard errors of some nodes of the network.
func (r *ratings) setErrors(ctx context.Context, estimates []dyadic.Estimate, nodes []int) error {
	s, prior := r.problem.sample, r.problem.spec.prior
	effects := make([]int, len(nodes))
	for at, i := range nodes {
		effects[at] = s.Effects.Of(0, i)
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
	// The prior alone sets the level of a group, and the mean rating is taken out.
	level := func(groupSize int) float64 { return (1/float64(groupSize) - 1/float64(s.Net.Nodes.Len())) / prior }
	for at, e := range effects {
		switch g := s.Effects.Groups; {
		case e >= 0 && prior > 0:
			estimates[at].StdErr = r.nodes.Estimate(e, -1, r.solution.Dispersion*variances[e]+level(g.Sizes[g.Of[e]])).StdErr
		case e >= 0:
			estimates[at].StdErr = r.nodes.Estimate(e, -1, r.solution.Dispersion*variances[e]).StdErr
		case prior > 0:
			estimates[at].StdErr = math.Sqrt(level(1))
		}
	}
	return nil
}

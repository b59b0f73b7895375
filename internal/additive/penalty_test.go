package additive_test

import (
	"context"
	"slices"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
)

// unlagged are Sums that take the penalty's score in a pass of its own, with the blocks of the point itself.
type unlagged struct {
	additive.Sums
	exempt   int
	replaced int
}

func (u *unlagged) Derive(ctx context.Context, x []float64, want additive.Parts) (*additive.Derivatives, error) {
	lagged := want.Penalty != nil
	want.Penalty = nil
	d, err := u.Sums.Derive(ctx, x, want)
	if err == nil && lagged {
		u.replaced++
		kernel.Axpy(d.Score, 1, check.Must(additive.PenaltyGradient(ctx, u.Sums, x, d.Blocks, u.exempt)))
	}
	return d, err
}

// These networks are large enough for the single pass, and for tiles kept as bits.
func TestLaggedPenaltyReachesTheSameMaximum(t *testing.T) {
	x, logit := design.Terms(testnet.Terms(), "", false), family.OfLinks(false)
	for name, c := range map[string]struct {
		model  additive.Model
		exempt int
	}{
		"undirected": {additive.Model{Layout: design.Sum, Family: logit, X: x}, -1},
		"directed":   {additive.Model{Layout: design.SenderReceiver, Family: logit, X: x}, 3},
		"reciprocal": {additive.Model{
			Layout: design.SenderReceiver, Family: family.Dyad{}, X: x, Z: design.Terms(testnet.Terms()[2:], design.MutualPrefix, true), MutualConstant: true,
		}, -1},
	} {
		t.Run(name, func(t *testing.T) {
			ctx, m := t.Context(), c.model
			j := check.Must(job.New(ctx, dyadic.Options{}))
			net := frame.Open(testnet.Recipe{Nodes: 450, Seed: 1, Directed: m.Layout != design.Sum, Unlisted: 0.00005}.Draw().Network())
			d := check.Must(design.Bind(j, net, design.Spec{Outcome: dyadic.Column("link"), Binary: true, Terms: m.Terms(), WholeDyads: m.Family.Mutual()}))
			sweeper := check.Must(d.SweeperFor(j, m.Needs(0, 0)))
			survey := check.Must(sweeper.Survey(ctx))
			s := &additive.Sample{Model: m, Net: net, Rows: d, Survey: survey, Effects: check.Must(additive.AllEffects(ctx, sweeper, survey))}
			s.Coefficients = m.Standardize(sweeper, survey)
			maximum := func(sums additive.Sums) []float64 {
				return check.Must(additive.Climb{Sums: sums, Objective: additive.PenalizedLikelihood(sums, c.exempt)}.From(ctx, s.Start())).X
			}
			exact := &unlagged{Sums: additive.BySweeps(j, s, sweeper), exempt: c.exempt}
			want, got := maximum(exact), maximum(exact.Sums)
			check.Near(t, "maximum", want, got, 1e-8)
			if exact.replaced == 0 || slices.Equal(want, got) {
				t.Error("the solver took the same steps, so nothing was lagged")
			}
		})
	}
}

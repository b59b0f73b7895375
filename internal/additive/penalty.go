package additive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// Penalty is half the sum of log det D over the nodes, up to a constant, where D is a
// node's block of the information. The node exempt, which may be -1, is left out.
func (s *Sample) Penalty(b *Blocks, exempt int) float64 {
	sum, order := 0.0, len(s.Effects.List)/len(b.LogDets)
	for block, logDet := range b.LogDets {
		if e := block * order; s.Effects.List[e].Node != exempt {
			sum += s.Effects.Members(e) * logDet
		}
	}
	return sum / 2
}

// PenaltyGradient is the gradient of Penalty, given the blocks at x.
func PenaltyGradient(ctx context.Context, sums Sums, x []float64, b *Blocks, exempt int) ([]float64, error) {
	gradient, err := sums.Skew(ctx, x, Noise{Blocks: sums.Sample().BlockNoise(b, exempt)})
	floats.Scale(0.5, gradient)
	return gradient, err
}

// Likelihood returns the log-likelihood of a logit as an Objective.
func Likelihood(sums Sums) Objective { return &likelihood{sums: sums, sample: sums.Sample()} }

// PenalizedLikelihood adds Penalty to it.
func PenalizedLikelihood(sums Sums, exempt int) Objective {
	return &likelihood{sums: sums, sample: sums.Sample(), penalized: true, exempt: exempt}
}

type likelihood struct {
	sums      Sums
	sample    *Sample
	penalized bool
	exempt    int

	evaluations int
	latest      *Derivatives
	// lagged says that the latest score includes the penalty's, with the blocks of the point before.
	lagged bool
	// The latest gradient, and the noise that its penalty was taken with.
	gradient []float64
	noise    *design.NodeBlocks

	// The preconditioner is built from the derivatives at one point, and serves all near it.
	built          *Derivatives
	preconditioner *linalg.Eliminated
}

const (
	// Within this distance the curvature changes too little to be worth measuring again.
	preconditionerReach = 0.25
	// Where no effect has a variance above this, blocks that are one step old cost at most an iteration, and save a pass in each.
	mostLaggedNoise = 0.08
	// After so many evaluations the cheap preconditioner is failing, as it does when the observed
	// pairs form a chain or a band. Solves with the information then take its place.
	slowAfter = 120
)

func (o *likelihood) slow() bool { return o.evaluations > slowAfter }

// lagging returns the noise to take the penalty's score with in the next pass, or nil.
func (o *likelihood) lagging() *design.NodeBlocks {
	if !o.penalized || o.latest == nil || o.latest.Blocks == nil || o.sample.Survey.Classes != nil || o.slow() || o.sample.dampedTerms != nil {
		return nil
	}
	if noise := o.sample.BlockNoise(o.latest.Blocks, o.exempt); max(slices.Max(noise.Diagonal[0]), slices.Max(noise.Diagonal[1])) < mostLaggedNoise {
		return noise
	}
	return nil
}

func (o *likelihood) Value(ctx context.Context, x []float64) (float64, error) {
	o.evaluations++
	rebuild := o.built == nil || o.slow() || floats.Distance(x, o.built.X, math.Inf(1)) > preconditionerReach
	want := Parts{Score: true, Border: rebuild, Products: o.slow() || rebuild && o.sample.coded(), Penalty: o.lagging()}
	d, err := o.sums.Derive(ctx, x, want)
	if err != nil {
		return 0, err
	}
	if o.latest, o.lagged, o.noise = d, want.Penalty != nil, want.Penalty; rebuild {
		o.built, o.preconditioner = d, nil
	}
	switch {
	case d.Blocks == nil:
		// The step went too far, and the solver will shorten it.
		o.built = nil
		return math.Inf(-1), nil
	case o.penalized:
		return d.LogLik + o.sample.Penalty(d.Blocks, o.exempt), nil
	}
	return d.LogLik, nil
}

func (o *likelihood) Gradient(ctx context.Context, dst []float64) error {
	if o.gradient = o.latest.Score; o.penalized && !o.lagged {
		o.noise = o.sample.BlockNoise(o.latest.Blocks, o.exempt)
		skew, err := o.sums.Skew(ctx, o.latest.X, Noise{Blocks: o.noise})
		if err != nil {
			return err
		}
		o.gradient = vec.Moved(o.latest.Score, 0.5, skew)
	}
	copy(dst, o.gradient)
	return nil
}

// exactGradient is the gradient of the penalised likelihood at any point, with nothing lagged.
func (o *likelihood) exactGradient(ctx context.Context, x []float64) ([]float64, error) {
	d, err := o.sums.Derive(ctx, x, Parts{Score: true})
	if err == nil {
		err = d.Singular
	}
	if err != nil {
		return nil, err
	}
	gradient, err := PenaltyGradient(ctx, o.sums, x, d.Blocks, o.exempt)
	floats.Add(gradient, d.Score)
	return gradient, err
}

func (o *likelihood) Precondition(ctx context.Context, v []float64) (err error) {
	if o.slow() {
		exact, err := o.latest.Eliminate(ctx)
		if err == nil {
			err = exact.Solve(ctx, o.sample.Parts(v))
		}
		if err == nil || ctx.Err() != nil {
			return err
		}
	}
	if o.preconditioner == nil {
		if o.preconditioner, err = o.sample.cheapInverse(ctx, o.built); err != nil {
			return err
		}
	}
	return o.sample.solveProjected(ctx, o.preconditioner, v)
}

// solveProjected is Solve for an approximate inverse, which does not remove the null directions by itself.
func (s *Sample) solveProjected(ctx context.Context, e *linalg.Eliminated, v []float64) error {
	parts := s.Parts(v)
	s.Effects.Groups.Project(parts.Large)
	err := e.Solve(ctx, parts)
	s.Effects.Groups.Project(parts.Large)
	return err
}

// roughInverse eliminates the effects as if their information were twice its blocks.
// It is never more than that, so the Schur complement stays positive definite.
func roughInverse(ctx context.Context, d *Derivatives) (*linalg.Eliminated, error) {
	doubled := d.Information
	doubled.Inverse = linalg.OperatorFunc(func(ctx context.Context, dst, src [][]float64) error {
		err := d.Blocks.Inverse.Apply(ctx, dst, src)
		for _, v := range dst {
			floats.Scale(0.5, v)
		}
		return err
	})
	rough, err := doubled.Eliminate(ctx, nil)
	if err != nil {
		return nil, err
	}
	// The effects' own step need not be so cautious.
	rough.Matrix.Inverse = d.Information.CG.Preconditioner
	return rough, nil
}

package betamodel

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
)

// Internals are figures of a fit that only tests look at.
type Internals struct {
	Objective, Gate             float64
	KeptRows, KeptNodes, Groups int
}

func (r *Result) Internals() Internals {
	e := r.estimate
	return Internals{e.objective.value, e.gate, e.rows, e.keptMembers(), e.groupCount()}
}

// Approximate fits the same model to the same data with the approximate modification.
func (r *Result) Approximate(ctx context.Context, net *dyadic.Network) (*Result, error) {
	s := *r.observed.spec
	s.alwaysApproximate = true
	return s.fit(ctx, net)
}

// ObjectiveAt returns L at theta, with Gaussian's variance held at v, and its gradient and Hessian.
func (r *Result) ObjectiveAt(ctx context.Context, theta []float64, v float64) (value float64, gradient []float64, hessian mat.Symmetric, err error) {
	e, err := r.estimate.reopen(ctx)
	if err != nil {
		return 0, nil, nil, err
	}
	at, err := search{engine: e, modify: r.estimate.modify, held: len(theta), value: v}.evaluate(ctx, point{theta, r.estimate.effects}, nil)
	if err != nil {
		return 0, nil, nil, err
	}
	return at.objective.value, at.objective.gradient, at.objective.hessian, nil
}

func (r *Result) Merged() bool { return r.observed.classes != nil }

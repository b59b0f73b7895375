package arnet

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// checkRank asks whether the coefficients could be told apart if every transition counted the same.
// On the way it drops the reference levels of each side.
func (lk *likelihood) checkRank(ctx context.Context) error {
	residual, gram, err := lk.crossProducts(ctx, (*riskSet).anchors)
	if err != nil {
		return err
	}
	before, first := len(lk.names()), len(lk.model.Dynamics.Globals())
	for _, set := range lk.sets {
		count := set.z.len()
		part := func(m *mat.SymDense) *mat.SymDense {
			return vec.SymOf(count, func(a, b int) float64 { return m.At(first+a, first+b) })
		}
		name, alone, err := set.dropReferences(ctx, nil, part(residual), part(gram))
		if first += count; err != nil {
			return err
		}
		if name == prefixes[set.change]+reciprocityName && set.z.directed {
			return fail.Collinear(name, "the locals", "give a longer series, in which some links are returned and some are not")
		} else if name != "" {
			return fail.Absorbed(name, alone)
		}
	}
	if len(lk.names()) < before {
		if residual, gram, err = lk.crossProducts(ctx, (*riskSet).anchors); err != nil {
			return err
		}
	}
	if err := lk.checkGlobals(ctx, residual, gram); err != nil {
		return err
	}
	dependents, err := design.Dependents(ctx, residual, gram, nil)
	if len(dependents) == 0 {
		return err
	}
	return fail.Collinear(lk.names()[dependents[0].Term], "the locals and the other coefficients", lk.remedy())
}

// checkGlobals refuses dynamics whose globals the rows cannot tell apart. If the ridge
// would, the cause is the want of changes that makes nodes weak, and not the statistics.
func (lk *likelihood) checkGlobals(ctx context.Context, residual, gram *mat.SymDense) error {
	name, err := lk.absorbedGlobal(residual, gram)
	if name == "" {
		return err
	}
	if residual, gram, err = lk.crossProducts(ctx, (*riskSet).ridgeCurvature); err != nil {
		return err
	}
	switch still, err := lk.absorbedGlobal(residual, gram); {
	case err != nil:
		return err
	case still != "":
		return fail.Collinear(still, "the locals and the other globals", "give a longer series, or use dynamics with fewer globals")
	}
	return fail.OnTerms(fail.NoEstimate(lk.remedy(), "the likelihood has no single maximum: too few links change to tell %s from the locals", name), name)
}

// absorbedGlobal names the global that has most of a direction which the locals leave no part of, if there is one.
func (lk *likelihood) absorbedGlobal(residual, gram *mat.SymDense) (string, error) {
	globals := lk.model.Dynamics.Globals()
	values, _, vectors, err := scaledEigen(vec.SymOf(len(globals), residual.At), gram)
	if err != nil || len(values) == 0 || values[0] >= 1e-9 {
		return "", err
	}
	return globals[fastest(mat.Col(nil, 0, vectors), make([]float64, len(globals)))], nil
}

// crossProducts returns those of the gradients of the rows at the start, after and before the locals are taken out.
// Hold gives the diagonal that settles the null directions of the locals. It also sets the node parts of the variables.
func (lk *likelihood) crossProducts(ctx context.Context, hold func(*riskSet) []float64) (residual, gram *mat.SymDense, err error) {
	p := lk.pointAt(lk.withZeroSlopes(lk.model.start()), lk.zeroLogs())
	for _, h := range p.hazards {
		if !vec.Finite(h.table.logFactor...) || !vec.Finite(h.table.gradient...) || !vec.Finite(h.table.hessian...) {
			return nil, nil, fail.Input("check their LogFactor and their start", "the dynamics give a log factor or a derivative that is not finite")
		}
	}
	both, err := lk.derive(ctx, p, rowWeights{kind: counts})
	if err != nil {
		return nil, nil, err
	}
	gram = globalsOnly(both).curvature
	residual = gram
	for s, d := range both {
		factor, err := lk.factorBlock(ctx, lk.sets[s], d.weights, hold(lk.sets[s]))
		if err != nil {
			return nil, nil, err
		}
		eliminated, err := linalg.Bordered{Inverse: factor, B: d.thetaX, C: residual}.Eliminate(ctx, nil)
		if err != nil {
			return nil, nil, err
		}
		h := p.hazards[s]
		h.set.setNodeParts(eliminated.Response[h.first:][:len(h.slopes)])
		residual = eliminated.Schur
	}
	return residual, gram, nil
}

// anchors is 1 for the first local of each group that has a null direction.
// Unlike the ridge, it leaves nothing of a term that the locals absorb.
func (set *riskSet) anchors() []float64 {
	anchors, seen := make([]float64, len(set.fixed)), map[int32]bool{}
	for i, group := range set.joined.Of {
		if set.joined.Sign[i] != 0 && !seen[group] {
			anchors[i], seen[group] = 1, true
		}
	}
	return anchors
}

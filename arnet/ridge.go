package arnet

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// weakRidge is the weight of the penalty that settles the locals of weak nodes.
const weakRidge = 0.001

func (set *riskSet) ridge(levels []float64) (penalty float64) {
	for i, weak := range set.weak {
		if weak {
			penalty += set.ridgeWeight * levels[i] * levels[i] / 2
		}
	}
	return penalty
}

// ridgeCurvature is the diagonal of the penalty's Hessian.
func (set *riskSet) ridgeCurvature() []float64 {
	diagonal := make([]float64, len(set.weak))
	for i, weak := range set.weak {
		if weak {
			diagonal[i] = set.ridgeWeight
		}
	}
	return diagonal
}

func (set *riskSet) subtractRidge(gradient, levels []float64) {
	for i, weak := range set.weak {
		if weak {
			gradient[i] -= set.ridgeWeight * levels[i]
		}
	}
}

// setNodeParts takes the regression of each variable on the locals, and gives the two colours of a group equal sums of it.
// R lies between 0 and 1, so the locals have little of it to cancel, and it gets no part.
func (set *riskSet) setNodeParts(parts [][]float64) {
	if set.z.directed {
		clear(parts[0])
	}
	of, sign := set.joined.Of, set.joined.Sign
	for _, part := range parts {
		excess := make([]float64, len(of))
		for i, group := range of {
			excess[group] += sign[i] * part[i] / float64(set.joined.Sizes[group])
		}
		for i, group := range of {
			part[i] -= sign[i] * excess[group]
		}
	}
	set.nodeParts = parts
}

// levels are the logs of the locals, plus what the variables add to all the pairs of a node. The ridge acts on these. On the
// locals alone it would shrink the slope of a term such as product(age), most of which the locals have to cancel.
func (h hazards) levels() []float64 {
	levels := slices.Clone(h.logLocal)
	for k, part := range h.set.nodeParts {
		kernel.Axpy(levels, h.slopes[k], part)
	}
	return levels
}

// addRidge puts the penalty into derivatives, all but its curvature in the locals.
func (h hazards) addRidge(d *derivatives) {
	levels, diagonal := h.levels(), h.set.ridgeCurvature()
	h.set.subtractRidge(d.inX, levels)
	for k, part := range h.set.nodeParts {
		a, weighted := h.first+k, vec.Product(part, diagonal)
		d.inTheta[a] -= kernel.Dot(weighted, levels)
		floats.Add(d.thetaX[a], weighted)
		for l, other := range h.set.nodeParts[:k+1] {
			d.thetaTheta.SetSym(a, h.first+l, d.thetaTheta.At(a, h.first+l)+kernel.Dot(weighted, other))
		}
	}
}

// ridgePulls returns the slope of each coefficient in the log of the ridge's weight.
func (sys *newtonSystem) ridgePulls(p point, covariance *mat.SymDense) []float64 {
	profiled, pulls := make([]float64, len(p.theta)), make([]float64, len(p.theta))
	for s, h := range p.hazards {
		force := vec.Product(h.levels(), h.set.ridgeCurvature())
		for a, response := range sys.locals[s].response {
			profiled[a] += kernel.Dot(response, force)
		}
		for k, part := range h.set.nodeParts {
			profiled[h.first+k] -= kernel.Dot(part, force)
		}
	}
	for a := range pulls {
		pulls[a] = kernel.Dot(mat.Row(nil, a, covariance), profiled)
	}
	return pulls
}

// checkRidge refuses a coefficient that would run away together with some locals, if the ridge did not hold those.
// Such a one moves by about its pull for each unit of the log weight, while one with a maximum moves by its pull in all.
func (lk *likelihood) checkRidge(ctx context.Context, start, best point, pulls []float64) error {
	const negligible, loosened, mostPulls = 0.01, weakRidge / 100, 2.5
	a := fastest(pulls, best.theta)
	if len(pulls) == 0 || math.Abs(pulls[a]) < negligible*(1+math.Abs(best.theta[a])) {
		return nil
	}
	lk.sets[0].ridgeWeight, lk.sets[1].ridgeWeight = loosened, loosened
	defer func() { lk.sets[0].ridgeWeight, lk.sets[1].ridgeWeight = weakRidge, weakRidge }()
	loose, _, err := lk.maximize(ctx, start)
	if errors.Is(err, optim.ErrIterationLimit) || ctx.Err() != nil {
		return err
	}
	if math.Abs(loose.point.theta[a]-best.theta[a]) < mostPulls*math.Abs(pulls[a]) {
		return nil
	}
	name := lk.names()[a]
	return fail.OnTerms(fail.NoEstimate(lk.remedy(), "the likelihood has no maximum in %s, which grows without bound together with some locals", name), name)
}

package additive

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Prediction is the index whose mean a fit predicts for one pair, with its gradient.
type Prediction struct {
	scalar   family.Scalar
	index    float64
	gradient Combination
}

// Interval returns the Wald interval of the index, carried over to the mean. It checks the level before it calls open.
func (p *Prediction) Interval(ctx context.Context, level float64, open func(context.Context) (*Uncertainty, error)) (dyadic.Interval, error) {
	if !(level > 0 && level < 1) {
		return dyadic.Interval{}, fail.Input("use a level such as 0.95", "the level %v is not between 0 and 1", level)
	}
	u, err := open(ctx)
	if err != nil {
		return dyadic.Interval{}, fail.Solver(err)
	}
	variances, err := u.Variances(ctx, p.gradient)
	if err != nil {
		return dyadic.Interval{}, fail.Solver(err)
	}
	ends := dyadic.Estimate{Value: p.index, StdErr: math.Sqrt(variances[0])}.Interval(level)
	if ends = (dyadic.Interval{Lower: p.scalar.Mean(ends.Lower), Upper: p.scalar.Mean(ends.Upper)}); !vec.Finite(ends.Lower, ends.Upper) {
		return dyadic.Interval{}, fail.NoEstimate("check the terms of the pair, which may be far from those of the fit", "the interval of this prediction has no finite end")
	}
	return ends, nil
}

// FindNode returns the position of a node among those at one end of the pairs.
func FindNode(nodes *frame.Labels, end frame.End, label, place string) (int, error) {
	at, ok := nodes.Mode(end).Position(label)
	if !ok {
		unknown := nodes.Mode(end).Unknown(label, place)
		unknown.Remedy = "name one of its nodes, spelled as it is there"
		return 0, (*dyadic.Error)(unknown)
	}
	first, _ := nodes.Span(end)
	return first + at, nil
}

// Prediction returns that for a pair of the network. The model is the one that was fitted, which lacks any constant of a calibration.
func (x *Indices) Prediction(m Model, from, to string) (*Prediction, error) {
	i, err := FindNode(&x.Net.Nodes.Labels, design.EndOf(dyadic.RoleSender), from, "the network")
	if err != nil {
		return nil, err
	}
	j, err := FindNode(&x.Net.Nodes.Labels, design.EndOf(dyadic.RoleReceiver), to, "the network")
	if err != nil {
		return nil, err
	}
	if i == j && !m.SelfPairs {
		return nil, fail.OnNodes(fail.Input("name two different nodes", "the model has no pair of %q with itself", from), from)
	}
	terms, err := x.terms.Apart(m.X)
	if err != nil {
		return nil, err
	}
	var p *Prediction
	switch pair := (pairTerms{x, m, terms}); {
	case m.Family.Mutual():
		p, err = pair.withReciprocity(i, j)
	case m.ByRow(x.Net):
		p = pair.overRows(i, j)
	default:
		p = pair.at(i, j)
	}
	if err == nil && math.IsNaN(p.index) {
		err = x.whyNone(i, j)
	}
	return p, err
}

func (x *Indices) whyNone(i, j int) error {
	ends := []string{x.Net.Nodes.List[i], x.Net.Nodes.List[j]}
	for at, node := range [...]int{i, j} {
		if x.known[node] < 0 {
			return fail.OnNodes(fail.Input("name nodes that the fit has", "the fit has no effect for %q, which is new to it", ends[at]), ends[at])
		}
	}
	if x.strata == nil && math.IsNaN(x.effects(i, j, 0)) {
		return fail.OnNodes(fail.NoEstimate("see the notes of the fit", "the pair of %q and %q has no prediction, since one of them has no finite effect, or the fit cannot compare them",
			ends[0], ends[1]), ends...)
	}
	return fail.OnNodes(fail.Input("give the network a row for the pair with all that the model reads",
		"the pair of %q and %q has no prediction, since it needs a missing value, or a level for which the fit has no estimate", ends[0], ends[1]), ends...)
}

// pairTerms finds gradients from the terms X, bound one by one.
type pairTerms struct {
	*Indices
	model Model
	apart []*design.Linear
}

// prediction returns that of one index, at a level and with the terms that value reads.
func (t pairTerms) prediction(i, j, level int, index float64, value func(*design.Linear) float64) *Prediction {
	p := &Prediction{scalar: family.Logit{}, index: index, gradient: Combination{Coefficients: make([]float64, len(t.model.Names()))}}
	if f, ok := t.model.Family.(family.Independent); ok {
		p.scalar = f.Scalar
	}
	if math.IsNaN(index) {
		return p
	}
	for k, term := range t.apart {
		p.gradient.Coefficients[k] = value(term)
	}
	a, b := t.parameters.places(t.known[i], t.known[j], level)
	p.gradient.Effects = []Weight{{a, 1}, {b, t.model.Layout.Sign()}}
	return p
}

func (t pairTerms) at(i, j int) *Prediction {
	return t.prediction(i, j, 0, t.At(i, j), func(term *design.Linear) float64 { return term.At(i, j) })
}

// withReciprocity returns the log-odds of a link, which are its own index plus
// log(1 + exp(back + mutual)) - log(1 + exp(back)), for the index of the link back and the mutual one.
func (t pairTerms) withReciprocity(i, j int) (*Prediction, error) {
	p, back, mutual := t.at(i, j), t.at(j, i), t.Mutual(i, j)
	z, err := t.mutualTerms.Apart(t.model.Z)
	if err != nil {
		return nil, err
	}
	tail := func(index float64) float64 { return math.Log1p(math.Exp(-math.Abs(index))) }
	// The linear parts are taken apart, since a huge index would swallow the mutual one.
	linear := max(back.index+mutual, 0)
	if back.index > 0 {
		linear = max(mutual, -back.index)
	}
	p.index += linear + tail(back.index+mutual) - tail(back.index)
	ifLinked, _ := kernel.Sigmoid(back.index + mutual)
	ifNot, _ := kernel.Sigmoid(back.index)
	p.gradient.add(ifLinked-ifNot, back.gradient)
	weights := p.gradient.Coefficients[len(t.model.X):]
	if t.model.MutualConstant {
		weights[0], weights = ifLinked, weights[1:]
	}
	for k, term := range z {
		weights[k] = ifLinked * term.At(i, j)
	}
	return p, nil
}

// overRows returns the index whose mean is the average of those of a pair's rows.
func (t pairTerms) overRows(i, j int) *Prediction {
	ofRow := func(row int) *Prediction {
		return t.prediction(i, j, t.level(row), t.AtRow(i, j, row), func(term *design.Linear) float64 { return term.AtSlot(i, j, row) })
	}
	slot := t.Net.Index.Slot(i, j)
	if slot < 0 {
		return ofRow(-1)
	}
	var rows []*Prediction
	var indices []float64
	for _, row := range t.Net.Index.Rows(slot) {
		if p := ofRow(int(row)); !math.IsNaN(p.index) {
			rows, indices = append(rows, p), append(indices, p.index)
		}
	}
	if rows == nil {
		return &Prediction{index: math.NaN()}
	}
	p := &Prediction{scalar: rows[0].scalar, index: averageIndex(rows[0].scalar, indices)}
	for _, row := range rows {
		p.gradient.add(math.Exp(logSlope(p.scalar, row.index)-logSlope(p.scalar, p.index))/float64(len(rows)), row.gradient)
	}
	return p
}

// averageIndex finds by bisection the index whose mean is the average of the means of some others.
func averageIndex(scalar family.Scalar, indices []float64) float64 {
	low, high, sign := slices.Min(indices), slices.Max(indices), 1.0
	// Probabilities are symmetric, and keep their digits near 0 but not near 1.
	if low > 0 && scalar != (family.Poisson{}) {
		low, high, sign = -high, -low, -1
	}
	average := 0.0
	for _, index := range indices {
		average += scalar.Mean(sign*index) / float64(len(indices))
	}
	for middle := low/2 + high/2; low < middle && middle < high; middle = low/2 + high/2 {
		if scalar.Mean(middle) <= average {
			low = middle
		} else {
			high = middle
		}
	}
	return sign * low
}

// logSlope is the logarithm of the derivative of the mean.
func logSlope(scalar family.Scalar, index float64) float64 {
	switch scalar.(type) {
	case family.Logit:
		return -math.Abs(index) - 2*math.Log1p(math.Exp(-math.Abs(index)))
	case family.Probit:
		return distuv.UnitNormal.LogProb(index)
	case family.Poisson:
		return index
	}
	return 0
}

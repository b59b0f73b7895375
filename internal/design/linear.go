package design

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Linear is a weighted sum of terms that can be evaluated on any pair.
type Linear struct {
	net     *frame.Network
	binder  *frame.Binder
	terms   []linearTerm
	useRows bool
	byRow   bool
}

type linearTerm struct {
	*frame.Bound
	weight  float64
	average bool // over the two directions
}

// BindLinear binds terms for prediction. It checks the listed rows, but makes no pass over all pairs.
// A level that the network lacks matches no pair.
func BindLinear(ctx context.Context, net *frame.Network, terms []Term, weights []float64) (*Linear, error) {
	return (&Linear{net: net, binder: frame.BindPairs(net).ForPrediction()}).bind(ctx, terms, weights)
}

// BindLinearByRow is BindLinear for a directed network whose repeated rows stand alone. Its values come from AtSlot.
func BindLinearByRow(ctx context.Context, net *frame.Network, terms []Term, weights []float64) (*Linear, error) {
	return (&Linear{net: net, binder: frame.BindRows(net).ForPrediction(), byRow: true}).bind(ctx, terms, weights)
}

func (l *Linear) bind(ctx context.Context, terms []Term, weights []float64) (*Linear, error) {
	for k, t := range terms {
		bound, err := t.Bind(l.binder)
		if err != nil {
			return nil, err
		}
		term := linearTerm{bound, weights[k], (t.Symmetric || !l.net.Directed) && !bound.Symmetric}
		if bound.FromRows() {
			l.useRows = true
			if err := l.checkRows(t.Name, term); err != nil {
				return nil, err
			}
		}
		l.terms = append(l.terms, term)
	}
	return l, ctx.Err()
}

// Guarded returns a sum that is also NaN wherever one of the guards of a fit's expansions is.
func (l *Linear) Guarded(guards []dyadic.Term) (*Linear, error) {
	guarded := *l
	guarded.terms = slices.Clone(l.terms)
	for _, guard := range guards {
		bound, err := Term{Term: guard}.Bind(l.binder)
		if err != nil {
			return nil, err
		}
		guarded.terms, guarded.useRows = append(guarded.terms, linearTerm{Bound: bound}), guarded.useRows || bound.FromRows()
	}
	return &guarded, nil
}

func (l *Linear) checkRows(name string, t linearTerm) error {
	for row, from := range l.net.From {
		i, j, slot := int(from), int(l.net.To[row]), row
		if !l.byRow {
			slot = l.slot(i, j)
		}
		v := t.At(i, j, slot)
		if i == j || math.IsNaN(v) || l.binder.Skips(i, j) {
			continue
		}
		if err := CheckValue(l.net, name, i, j, row, v); err != nil {
			return err
		}
		if !t.average {
			continue
		}
		if back := t.At(j, i, l.slot(j, i)); !math.IsNaN(back) && !Agree(v, back) {
			return Asymmetric(name, l.net.Ends(i, j), v, back)
		}
	}
	return nil
}

// At returns the sum for the pair from i to j: NaN if a term has no finite value there.
func (l *Linear) At(i, j int) float64 { return l.AtSlot(i, j, l.slot(i, j)) }

// AtSlot is At for a known slot, which is -1 for a pair that is not listed.
func (l *Linear) AtSlot(i, j, slot int) float64 {
	if l.binder.Skips(i, j) {
		return math.NaN()
	}
	sum := 0.0
	for _, t := range l.terms {
		v := t.At(i, j, slot)
		if t.average {
			back := t.At(j, i, l.slot(j, i))
			if !Agree(v, back) {
				return math.NaN()
			}
			v += (back - v) / 2
		}
		sum += t.weight * v
	}
	if !vec.Finite(sum) {
		return math.NaN()
	}
	return sum
}

func (l *Linear) slot(i, j int) int {
	if !l.useRows {
		return -1
	}
	return l.net.Index.Slot(i, j)
}

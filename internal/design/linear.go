package design

import (
	"cmp"
	"context"
	"math"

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
	form    *frame.Term // nil for the sum of an expansion's members
	weight  float64
	average bool // over the two directions
}

// BindLinear binds terms for prediction. It checks the listed rows, but makes no pass over all pairs.
// A level that the network lacks matches no pair, and the sum is NaN wherever a guard of an expansion is.
func BindLinear(ctx context.Context, net *frame.Network, terms []Term, weights []float64) (*Linear, error) {
	return (&Linear{net: net, binder: frame.BindPairs(net).ForPrediction()}).bind(ctx, terms, weights)
}

// BindLinearByRow is BindLinear for a directed network whose repeated rows stand alone. Its values come from AtSlot.
func BindLinearByRow(ctx context.Context, net *frame.Network, terms []Term, weights []float64) (*Linear, error) {
	return (&Linear{net: net, binder: frame.BindRows(net).ForPrediction(), byRow: true}).bind(ctx, terms, weights)
}

func (l *Linear) bind(ctx context.Context, terms []Term, weights []float64) (*Linear, error) {
	for _, span := range Spans(terms) {
		members, own := terms[span.First:span.End], weights[span.First:span.End]
		if coded := l.coded(members, own); coded != nil {
			l.terms, l.useRows = append(l.terms, linearTerm{Bound: coded, weight: 1}), l.useRows || coded.FromRows()
			members = nil
		}
		for k, t := range members {
			term, err := l.add(t, own[k])
			if err == nil && term.FromRows() {
				err = l.checkRows(t.Name, term)
			}
			if err != nil {
				return nil, err
			}
		}
		for _, guard := range cmp.Or(terms[span.First].Of, &Expansion{}).Guards {
			if _, err := l.add(Term{Term: guard, Symmetric: terms[span.First].Symmetric}, 0); err != nil {
				return nil, err
			}
		}
	}
	return l, ctx.Err()
}

// coded returns the weighted sum of some members at the cost of one. It is nil if they
// have no codes, or if anything is amiss, which binding them one by one then names.
func (l *Linear) coded(members []Term, weights []float64) *frame.Bound {
	of := members[0].Of
	if of == nil || of.columns == nil {
		return nil
	}
	var bounds [2]*frame.Bound
	for at, t := range of.columns {
		term, err := l.bindTerm(t, 1)
		if err != nil || term.average || term.FromRows() && l.checkRows(t.Name, term) != nil {
			return nil
		}
		bounds[at] = term.Bound
	}
	byPlace := make([]float64, len(of.source.Members))
	for k, t := range members {
		byPlace[t.Place] = weights[k]
	}
	return frame.Coded{Code: bounds[0], Scale: bounds[1]}.Weighted(byPlace)
}

func (l *Linear) add(t Term, weight float64) (linearTerm, error) {
	term, err := l.bindTerm(t, weight)
	if err == nil {
		l.terms, l.useRows = append(l.terms, term), l.useRows || term.FromRows()
	}
	return term, err
}

func (l *Linear) bindTerm(t Term, weight float64) (linearTerm, error) {
	bound, err := t.Bind(l.binder)
	if err != nil {
		return linearTerm{}, err
	}
	return linearTerm{bound, frame.Open(t.Term), weight, (t.Symmetric || !l.net.Directed) && !bound.Symmetric}, nil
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

// Apart binds some of the sum's terms one by one, each with the weight 1. It does not check the rows again.
func (l *Linear) Apart(terms []Term) ([]*Linear, error) {
	apart := make([]*Linear, len(terms))
	for k, t := range terms {
		apart[k] = &Linear{net: l.net, binder: l.binder, byRow: l.byRow}
		if _, err := apart[k].add(t, 1); err != nil {
			return nil, err
		}
	}
	return apart, nil
}

func (l *Linear) slot(i, j int) int {
	if !l.useRows {
		return -1
	}
	return l.net.Index.Slot(i, j)
}

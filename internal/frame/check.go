package frame

import (
	"fmt"
	"slices"
)

// A mistake is what makes a call wrong on any data.
type mistake struct {
	in            *Term
	cause, remedy string
}

// Check refuses a term that is wrong on any data, as one from constructors may be.
func (t *Term) Check() *Fault {
	if m := t.mistake(nil, nil); m != nil {
		return faultf(m.remedy, "%s", m.cause).on(t)
	}
	return nil
}

// mistake is given the nearest function of two nodes around t, and the nearest call that needs a single value.
func (t *Term) mistake(ofNodes, single *Term) *mistake {
	if t == nil {
		return &mistake{nil, "a term is empty", "make terms with constructors such as dyadic.Column, or with dyadic.ParseTerm"}
	}
	op := t.op()
	wrong := func(remedy, format string, args ...any) *mistake {
		return &mistake{t, fmt.Sprintf(format, args...), remedy}
	}
	switch {
	case op.args == twoOrMore && len(t.Args) > mostOperands:
		return wrong("put a part of it in a column", "%s has more than %d arguments", op.name, mostOperands)
	case !op.args.has(len(t.Args)) || !op.numbers.has(len(t.Numbers)) || !op.levels.has(len(t.Levels)):
		return wrong("write "+op.call()+otherForms[t.Kind], "%.200s has the wrong number of arguments", t)
	case slices.ContainsFunc(t.Numbers, func(v float64) bool { return !finite(v) }) || !rising(t.Numbers):
		return wrong("write "+op.call(), "the numbers of %.200s must be finite, and each above the one before", t)
	case op.ofCategory() && t.Args[0] != nil && t.Args[0].Kind != FromColumn:
		return wrong("write "+op.call()+", or use bins or above for a computed value", "%s needs a name, not %.200s", op.name, t.Args[0])
	case ofNodes != nil && (op.ofNodes() || op.operand == pairValues || t.Kind.Own()):
		return wrong("combine terms of pairs with times, plus, minus or ratio", "%s needs a value for each node, and %.200s has one for each pair", ofNodes.Kind, t)
	case single != nil && op.expand != nil:
		return wrong("such a term may stand alone, or in times, reverse, sender, receiver, sum or diff", "%s needs a single value, and %.200s stands for several", single.Kind, t)
	}
	if op.ofNodes() {
		ofNodes = t
	}
	if !op.spreads {
		single = t
	}
	for _, arg := range t.Args {
		if m := arg.mistake(ofNodes, single); m != nil {
			return m
		}
	}
	return nil
}

// otherForms follow the model of a call, for those who gave it more arguments.
var otherForms = map[Kind]string{
	Sum:     ", or plus(t,u) to add terms",
	Product: ", or times(t,u) to multiply terms",
	Diff:    ", or minus(t,u) to subtract terms",
	AbsDiff: ", or abs(minus(t,u)) for the gap between two terms",
	Min:     " for a node attribute, or ratio(minus(plus(t,u),abs(minus(t,u))),2) for the lesser of two terms",
	Max:     " for a node attribute, or ratio(plus(t,u,abs(minus(t,u))),2) for the greater of two terms",
	Factor:  `, or factor(c,"B") for the reference B`,
}

func rising(numbers []float64) bool {
	for k := 1; k < len(numbers); k++ {
		if numbers[k] <= numbers[k-1] {
			return false
		}
	}
	return true
}

package frame

import (
	"slices"

	"github.com/dyadnet/dyadnet/internal/phrase"
)

// MostMembers is the greatest number of scalar terms that one term may stand for.
const MostMembers = 2000

// An Expansion is a term with the scalar terms that it stands for on a network.
type Expansion struct {
	Term *Term
	// Members are in the order of their coefficients. A scalar term is its own only member.
	Members []*Term

	// Where at most one member is other than 0 on any pair, code gives its place or -1, and scale, if not nil, its value.
	code, scale *Term
	guards      []*Term // NaN at a level that the members do not cover
}

// Expand lists the members of a term. Their levels are those that occur in the
// data, whether or not on an observed pair.
func (b *Binder) Expand(t *Term) (*Expansion, *Fault) {
	if fault := t.Check(); fault != nil {
		return nil, fault
	}
	e, fault := (&expander{b, t}).expand(t, false)
	if fault != nil {
		return nil, fault.on(t)
	}
	e.Term = t
	return e, nil
}

// Guards returns the terms that a fit must keep beside its members. Each is 0
// on a pair for which the fit can predict, and NaN on one with a level that it
// never saw. empty lists the places of the members that were 0 on every
// observed pair: nothing is known of a pair on which one of those is not.
func (e *Expansion) Guards(empty []int) []*Term {
	guards := slices.Clone(e.guards)
	for _, place := range empty {
		guards = append(guards, Call(never, e.Members[place]))
	}
	return guards
}

// Exclusive reports whether the term expands, and at most one member is other than 0 on any pair.
func (e *Expansion) Exclusive() bool { return e.code != nil }

// CodeTerms returns the terms that Coded binds.
func (e *Expansion) CodeTerms() (code, scale *Term) { return e.code, e.scale }

// Partitions reports whether the members are those of one factor, bins or mix.
func (e *Expansion) Partitions() bool {
	t := e.Term
	for t.Kind == Sender || t.Kind == Receiver || t.Kind == Reverse {
		t = t.Args[0]
	}
	return t.Kind == Factor || t.Kind == Bins || t.Kind == Mix
}

type expander struct {
	*Binder
	whole *Term
}

func (x *expander) tooLarge() *Fault {
	f := faultf("merge rare levels, or use bins for a quantity", "%s stands for more than %s terms", x.whole, phrase.Number(MostMembers))
	f.Kind = ErrTooLarge
	return f
}

func (x *expander) expand(t *Term, onNodes bool) (*Expansion, *Fault) {
	x.enter(t)
	switch op := t.op(); {
	case !t.Expands():
		return &Expansion{Members: []*Term{t}}, nil
	case op.expand != nil:
		return op.expand(x, t, onNodes)
	case t.Kind == Times:
		return x.times(t, onNodes)
	}
	e, fault := x.expand(t.Args[0], onNodes || t.op().ofNodes())
	if fault != nil {
		return nil, fault
	}
	for _, terms := range [][]*Term{e.Members, e.guards} {
		for k, inner := range terms {
			terms[k] = Call(t.Kind, inner)
		}
	}
	// The two nodes of a pair may bring two members.
	if e.code == nil || t.Kind == Sum || t.Kind == Diff {
		e.code, e.scale = nil, nil
		return e, nil
	}
	if e.code = Call(t.Kind, e.code); e.scale != nil {
		e.scale = Call(t.Kind, e.scale)
	}
	return e, nil
}

func (x *expander) times(t *Term, onNodes bool) (*Expansion, *Fault) {
	product, exclusive, count := &Expansion{}, true, 1
	var parts []*Expansion
	var scales []*Term
	for _, arg := range t.Args {
		part, fault := x.expand(arg, onNodes)
		if fault != nil {
			return nil, fault
		}
		if count *= len(part.Members); count > MostMembers {
			return nil, x.tooLarge()
		}
		parts, product.guards = append(parts, part), append(product.guards, part.guards...)
		switch {
		case !arg.Expands():
			scales = append(scales, arg)
		case part.code == nil:
			exclusive = false
		case product.code == nil:
			product.code = part.code
		default:
			product.code = &Term{Kind: crossCode, Args: []*Term{product.code, part.code}, Numbers: []float64{float64(len(part.Members))}}
		}
		if part.scale != nil {
			scales = append(scales, part.scale)
		}
	}
	for place := range count {
		args, rest := make([]*Term, len(parts)), place
		for k, part := range slices.Backward(parts) {
			args[k], rest = part.Members[rest%len(part.Members)], rest/len(part.Members)
		}
		product.Members = append(product.Members, Call(Times, args...))
	}
	if !exclusive {
		product.code = nil
	} else if scales != nil {
		product.scale = x.product(scales, onNodes)
	}
	return product, nil
}

func (x *expander) product(factors []*Term, onNodes bool) *Term {
	if len(factors) > 1 {
		return Call(Times, factors...)
	}
	taken := x.net.hasColumn
	if onNodes {
		taken = x.net.Nodes.hasAttribute
	}
	// A number cannot stand alone, so it is multiplied by a 1 that is spelled like no name in the data.
	if _, ok := readNumber(factors[0].Name); ok {
		unit := "1"
		for taken(unit) {
			unit = "0" + unit
		}
		return Call(Times, factors[0], Named(unit))
	}
	return factors[0]
}

// levels lists those of the category that t names, with any that t puts first.
func (x *expander) levels(t *Term, onNodes bool) ([]string, *Fault) {
	name, unlistedZero := t.Args[0].Name, false
	var c *Column
	var fault *Fault
	if !onNodes {
		table, column, fault := x.net.columnOf(name)
		if fault != nil {
			return nil, x.net.asAttribute(t, fault)
		}
		c, unlistedZero = column, x.unlistedZero(table)
	} else if c, fault = x.attributeColumn(name); fault != nil {
		return nil, fault
	}
	levels, _ := levelsOf(c, unlistedZero, MostMembers)
	switch {
	case len(levels) > MostMembers:
		return nil, x.tooLarge()
	case len(levels) == 0:
		return nil, faultf("leave the term out", "%q has no level, since all its values are missing", name)
	case t.Levels == nil:
		return levels, nil
	}
	first := t.Levels[0]
	if c.Categories().Levels == nil {
		first = spelling(first)
	}
	at := slices.Index(levels, first)
	if at < 0 {
		return nil, noLevel(name, t.Levels[0], levels)
	}
	return slices.Concat(levels[at:at+1], levels[:at], levels[at+1:]), nil
}

// withLevels returns another function of the category that t names.
func (t *Term) withLevels(kind Kind, levels ...string) *Term {
	return &Term{Kind: kind, Args: t.Args, Levels: levels}
}

func (x *expander) factor(t *Term, onNodes bool) (*Expansion, *Fault) {
	levels, fault := x.levels(t, onNodes)
	e := &Expansion{code: t.withLevels(levelCode, levels...), guards: []*Term{t.withLevels(known, levels...)}}
	for _, level := range levels {
		e.Members = append(e.Members, t.withLevels(Is, level))
	}
	return e, fault
}

func (x *expander) each(t *Term, _ bool) (*Expansion, *Fault) {
	levels, fault := x.levels(t, true)
	e := &Expansion{code: Call(eachCode, t.withLevels(levelCode, levels...)), guards: []*Term{Call(Sum, t.withLevels(known, levels...))}}
	for _, level := range levels {
		e.Members = append(e.Members, t.withLevels(Both, level))
	}
	return e, fault
}

func (x *expander) mix(t *Term, _ bool) (*Expansion, *Fault) {
	levels, fault := x.levels(t, true)
	e := &Expansion{code: Call(mixCode, t.withLevels(levelCode, levels...)), guards: []*Term{Call(Sum, t.withLevels(known, levels...))}}
	e.code.Numbers = []float64{float64(len(levels))}
	for a, from := range levels {
		for b, to := range levels {
			if x.ordered() || a <= b {
				e.Members = append(e.Members, t.withLevels(LevelPair, from, to))
			}
		}
		if len(e.Members) > MostMembers {
			return nil, x.tooLarge()
		}
	}
	return e, fault
}

func (x *expander) bins(t *Term, _ bool) (*Expansion, *Fault) {
	if len(t.Numbers) > MostMembers {
		return nil, x.tooLarge()
	}
	return &Expansion{Members: binsOf(t), code: &Term{Kind: binCode, Args: t.Args, Numbers: t.Numbers}}, nil
}

func binsOf(t *Term) (members []*Term) {
	last := len(t.Numbers) - 1
	for k := range last {
		members = append(members, &Term{Kind: Within, Args: t.Args, Numbers: t.Numbers[k : k+2]})
	}
	return append(members, &Term{Kind: Above, Args: t.Args, Numbers: t.Numbers[last:]})
}

// HasMember reports whether t, which must pass Check, stands for a scalar term on some network.
func (t *Term) HasMember(member *Term) bool {
	switch op := t.op(); {
	case !t.Expands():
		return t.String() == member.String()
	case op.member != nil:
		return op.member(t, member)
	}
	return t.Kind == member.Kind && slices.EqualFunc(t.Args, member.Args, (*Term).HasMember)
}

func memberOfKind(kind Kind) func(t, member *Term) bool {
	return func(t, member *Term) bool { return member.Kind == kind && t.Args[0].HasMember(member.Args[0]) }
}

func memberOfBins(t, member *Term) bool {
	return slices.ContainsFunc(binsOf(t), func(bin *Term) bool { return bin.HasMember(member) })
}

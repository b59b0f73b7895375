package penalized

import (
	"cmp"
	"io"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/saved"
)

// savedParameters are empty under Conditional.
type savedParameters struct {
	Outcome        saved.Term    `json:"outcome,omitzero"`
	X              []saved.Term  `json:"x,omitempty"`
	Z              []saved.Term  `json:"z,omitempty"`
	MutualConstant bool          `json:"mutualConstant,omitempty"`
	Coefficients   saved.Numbers `json:"coefficients,omitempty"`
	Effects        saved.Numbers `json:"effects,omitempty"`
	Positions      [][]int       `json:"positions,omitempty"`
	Groups         *saved.Groups `json:"groups,omitempty"`
}

// Save writes the fit as JSON, without the data. It includes the partial effects if APE has been called.
func (r *Result) Save(w io.Writer) (err error) {
	if r == nil || r.fit.Estimates == nil {
		return fail.NotFitted()
	}
	c := saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape.Load()}
	if p := r.parameters; p != nil {
		c.Nodes, c.Parameters = p.nodes, savedParameters{
			saved.NewTerm(p.outcome), saved.NewTerms(p.x), saved.NewTerms(p.z), p.mutualConstant, p.coefficients, p.effects, p.positions, saved.NewGroups(p.groups),
		}
		if c.Effects, err = r.effects(); err != nil {
			return err
		}
	}
	return c.Write(w)
}

// Load reads a fit that [Result.Save] wrote. It needs any [dyadic.Matrix] or
// [dyadic.Func] terms again. The result prints, predicts and simulates as before,
// with default Options. Methods that need the data fail with [dyadic.ErrNoData].
func Load(file io.Reader, own ...dyadic.Term) (*Result, error) {
	c, err := saved.Read[savedParameters](file, "penalized")
	if err != nil {
		return nil, err
	}
	r := &Result{fit: c.Fit}
	if c.Fit.Facts.Method == Conditional.String() {
		return r, nil
	}
	from, terms := c.Parameters, saved.Opener{Own: own}
	m := Reciprocal{Outcome: terms.Term(from.Outcome), X: terms.Terms(from.X), Z: terms.Terms(from.Z), NoMutualConstant: !from.MutualConstant}
	laws := []law{reciprocal, directed, undirected}
	at := slices.IndexFunc(laws, func(l law) bool { return l.name == c.Fit.Facts.Model })
	if terms.Err != nil || at < 0 {
		return nil, cmp.Or(terms.Err, saved.Damaged("model"))
	}
	groups, whole := from.Groups.Open(len(from.Effects))
	p := &parameters{m.spec(), from.Coefficients, c.Nodes, from.Positions, from.Effects, groups}
	p.law = laws[at]
	for _, positions := range p.positions {
		whole = whole && len(positions) == len(c.Nodes.List) && !slices.ContainsFunc(positions, func(at int) bool { return at >= len(p.effects) })
	}
	if !whole || len(p.positions) != p.sides() || len(p.coefficients) != len(p.names()) {
		return nil, saved.Damaged("parameters")
	}
	r.parameters, r.effects = p, func() (*dyadic.Effects, error) { return c.Effects, nil }
	r.ape.Store(c.APE)
	return r, nil
}

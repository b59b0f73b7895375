package penalized

import (
	"cmp"
	"io"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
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
	Offset         saved.Term    `json:"offset,omitzero"`
}

// Save writes the fit as JSON, without the data. It includes the partial effects if APE has been called.
func (r *Result) Save(w io.Writer) (err error) {
	if r == nil || r.fit.Estimates == nil {
		return fail.NotFitted()
	}
	c := saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape.Known()}
	if p := r.parameters; p != nil {
		c.Nodes, c.Parameters = p.Nodes, savedParameters{
			saved.NewTerm(r.spec.outcome), saved.NewTerms(p.Model.X), saved.NewTerms(p.Model.Z), p.Model.MutualConstant,
			p.Coefficients, p.Effects, p.Positions, saved.NewGroups(p.Groups), saved.NewTerm(p.Model.Offset),
		}
		if p.Model.Offset != (dyadic.Term{}) {
			c.Version = 2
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
	switch c.Fit.Facts.Model {
	case reciprocal.name:
		r.spec = m.spec()
	case directed.name:
		r.spec = Directed{Outcome: m.Outcome, X: m.X, Offset: terms.Term(from.Offset)}.spec()
	case undirected.name:
		r.spec = Undirected{Outcome: m.Outcome, X: m.X, Offset: terms.Term(from.Offset)}.spec()
	}
	if terms.Err != nil || r.spec == nil {
		return nil, cmp.Or(terms.Err, saved.Damaged("model"))
	}
	groups, whole := from.Groups.Open(len(from.Effects))
	for _, positions := range from.Positions {
		whole = whole && len(positions) == len(c.Nodes.List) && !slices.ContainsFunc(positions, func(at int) bool { return at >= len(from.Effects) })
	}
	model := r.spec.model
	if err := cmp.Or(terms.Expansions(model.X, from.X), terms.Expansions(model.Z, from.Z)); err != nil {
		return nil, err
	}
	if !whole || len(from.Positions) != model.Layout.Width() || len(from.Coefficients) != len(model.Names()) {
		return nil, saved.Damaged("parameters")
	}
	names := model.Names()
	// Calibration may have added a mutual constant, which is then no coefficient.
	_, calibrated := c.Fit.Facts.Note(NoteCalibrated)
	if _, reported := c.Fit.Estimates.Get(design.MutualConstantName); calibrated && !reported && model.MutualConstant {
		names = slices.Delete(names, len(model.X), len(model.X)+1)
	}
	// A fit with a reference node reports the constant first.
	if all := c.Fit.Estimates.All(); len(all) == len(names)+1 {
		names = slices.Insert(names, 0, all[0].Name)
	}
	if _, err := saved.Coefficients(c.Fit, names); err != nil {
		return nil, err
	}
	r.parameters = &additive.Parameters{
		Model: model, Coefficients: from.Coefficients, Nodes: c.Nodes, Effects: from.Effects, Positions: from.Positions, Groups: groups,
	}
	r.effects = func() (*dyadic.Effects, error) { return c.Effects, nil }
	r.ape.Set(c.APE)
	return r, nil
}

package arnet

import (
	"io"
	"slices"

	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/saved"
)

type savedParameters struct {
	// A Model has one of these two, and locals unless it is Logistic.
	Builtin *Builtin      `json:"dynamics,omitempty"`
	Own     string        `json:"ownDynamics,omitempty"`
	Xi      saved.Numbers `json:"xi,omitempty"`
	Eta     saved.Numbers `json:"eta,omitempty"`
	// A baseline has rates overall, and perhaps rates by pair or nu.
	Overall  saved.Numbers `json:"overall,omitempty"`
	Form     saved.Numbers `json:"form,omitempty"`
	Dissolve saved.Numbers `json:"dissolve,omitempty"`
	Nu       saved.Numbers `json:"nu,omitempty"`
}

// Save writes the fit as JSON, without the data. The edgewise baselines have numbers for every pair, so their files are large.
func (r *Result) Save(w io.Writer) error {
	if r == nil || r.process == nil {
		return fail.NotFitted()
	}
	var to savedParameters
	switch l := r.process.(type) {
	case *dynamicProcess:
		to = savedParameters{Own: dynamicsName(l.dynamics), Xi: l.locals[Formation], Eta: l.locals[Dissolution]}
		if builtin, ok := l.dynamics.(Builtin); ok {
			to.Builtin, to.Own = &builtin, ""
		}
	case *pairProcess:
		to = savedParameters{Overall: l.overall[:], Form: l.byPair[Formation], Dissolve: l.byPair[Dissolution], Nu: l.nu}
	}
	return saved.Contents[savedParameters]{Fit: r.fit, Nodes: r.process.labels(), Effects: r.effects, Parameters: to}.Write(w)
}

// Load reads a fit that [Result.Save] wrote. It needs the caller's own Dynamics
// again, and knows them by their String method or else their type. The result prints,
// forecasts and simulates as before, with default Options. Jackknife needs the data,
// and fails with [dyadic.ErrNoData].
func Load(file io.Reader, own ...Dynamics) (*Result, error) {
	c, err := saved.Read[savedParameters](file, "arnet")
	if err != nil {
		return nil, err
	}
	r, from, n := &Result{fit: c.Fit, effects: c.Effects}, c.Parameters, len(c.Nodes.List)
	var nodes *frame.Labels
	if n > 0 {
		nodes = c.Nodes
	}
	if c.Fit.Facts.Model != modelName {
		pairs := n * (n - 1) / 2
		if len(from.Overall) != 2 || len(from.Nu) != n && (from.Nu != nil || len(from.Form) != pairs || len(from.Dissolve) != pairs) || n == 1 {
			return nil, saved.Damaged("rates")
		}
		r.process = &pairProcess{nodes, [2][]float64{from.Form, from.Dissolve}, from.Nu, [2]float64(from.Overall)}
		return r, nil
	}
	pr := &dynamicProcess{nodes: nodes, locals: [2][]float64{from.Xi, from.Eta}}
	switch at := slices.IndexFunc(own, func(d Dynamics) bool { return d != nil && dynamicsName(d) == from.Own }); {
	case len(from.Xi) != n || len(from.Eta) != n:
		return nil, saved.Damaged("locals")
	case from.Builtin != nil:
		pr.dynamics = *from.Builtin
	case at < 0:
		return nil, fail.Input("pass them to Load", "the fit has the caller's own dynamics %q", from.Own)
	default:
		pr.dynamics = own[at]
	}
	if pr.theta, err = saved.Coefficients(c.Fit, pr.dynamics.Globals()); err != nil {
		return nil, err
	}
	r.process = pr
	return r, nil
}

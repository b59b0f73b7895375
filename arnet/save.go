package arnet

import (
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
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
	// These need format version 2. A directed fit has the locals or nu of senders and then of receivers, and rates for ordered pairs.
	Directed  bool         `json:"directed,omitempty"`
	FormX     []saved.Term `json:"formX,omitempty"`
	DissolveX []saved.Term `json:"dissolveX,omitempty"`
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
		to.FormX, to.DissolveX = saved.NewTerms(l.z[Formation].terms), saved.NewTerms(l.z[Dissolution].terms)
		if builtin, ok := l.dynamics.(Builtin); ok {
			to.Builtin, to.Own = &builtin, ""
		}
	case *pairProcess:
		to = savedParameters{Overall: l.overall[:], Form: l.byPair[Formation], Dissolve: l.byPair[Dissolution], Nu: l.nu}
	}
	version := 1
	if to.Directed = r.process.isDirected(); to.Directed || to.FormX != nil {
		version = 2
	}
	return saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape, Nodes: r.process.labels(), Effects: r.effects, Parameters: to, Version: version}.Write(w)
}

// Load reads a fit that [Result.Save] wrote. It needs the caller's own Dynamics
// again, and knows them by their String method or else their type. The result prints,
// forecasts and simulates as before, with default Options. Jackknife needs the data,
// and fails with [dyadic.ErrNoData]. For a fit with the caller's own terms, use [LoadWithTerms].
func Load(file io.Reader, own ...Dynamics) (*Result, error) { return load(file, own, nil) }

// LoadWithTerms is [Load] for a fit whose X has terms from [dyadic.Matrix] or [dyadic.Func].
// It needs them again, and knows them by their names.
func LoadWithTerms(file io.Reader, own ...dyadic.Term) (*Result, error) { return load(file, nil, own) }

func load(file io.Reader, own []Dynamics, ownTerms []dyadic.Term) (*Result, error) {
	c, err := saved.Read[savedParameters](file, "arnet")
	if err != nil {
		return nil, err
	}
	r, from, n := &Result{fit: c.Fit, effects: c.Effects, ape: c.APE}, c.Parameters, len(c.Nodes.List)
	locals := n * len(localRoles(Formation, from.Directed))
	var nodes *frame.Labels
	if n > 0 {
		nodes = c.Nodes
	}
	if c.Fit.Facts.Model != modelName {
		pairs := pairCount(n, from.Directed)
		if len(from.Overall) != 2 || len(from.Nu) != locals && (from.Nu != nil || len(from.Form) != pairs || len(from.Dissolve) != pairs) || n == 1 {
			return nil, saved.Damaged("rates")
		}
		r.process = &pairProcess{nodes, from.Directed, [2][]float64{from.Form, from.Dissolve}, from.Nu, [2]float64(from.Overall)}
		return r, nil
	}
	pr := &dynamicProcess{nodes: nodes, locals: [2][]float64{from.Xi, from.Eta}}
	switch at := slices.IndexFunc(own, func(d Dynamics) bool { return d != nil && dynamicsName(d) == from.Own }); {
	case len(from.Xi) != locals || len(from.Eta) != locals:
		return nil, saved.Damaged("locals")
	case from.Builtin != nil:
		pr.dynamics = *from.Builtin
	case at < 0:
		return nil, fail.Input("pass them to Load", "the fit has the caller's own dynamics %q", from.Own)
	default:
		pr.dynamics = own[at]
	}
	opener := &saved.Opener{Own: ownTerms}
	for s, terms := range [2][]saved.Term{from.FormX, from.DissolveX} {
		pr.z[s] = regressors{Side(s), from.Directed, design.Terms(opener.Terms(terms), prefixes[s], false)}
		if err := opener.Expansions(pr.z[s].terms, terms); err != nil {
			if refusal, ok := errors.AsType[*dyadic.Error](err); ok {
				refusal.Remedy = strings.Replace(refusal.Remedy, "to Load,", "to LoadWithTerms,", 1)
			}
			return nil, err
		}
	}
	values, err := saved.Coefficients(c.Fit, pr.names())
	if err != nil {
		return nil, err
	}
	pr.assign(values)
	r.process = pr
	return r, nil
}

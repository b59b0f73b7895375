package lasso

import (
	"io"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
)

type savedParameters struct {
	Directed  bool           `json:"directed"`
	Mutual    bool           `json:"mutual"`
	Outcome   saved.Term     `json:"outcome,omitzero"`
	X         []saved.Term   `json:"x,omitempty"`
	Selection savedSelection `json:"selection"`
	Refit     *savedRefit    `json:"refit,omitempty"`
}

type savedSelection struct {
	Terms     []string                `json:"terms,omitempty"`
	Lambda    saved.Number            `json:"lambda"`
	Criterion saved.Number            `json:"criterion"`
	DF        int                     `json:"df"`
	Weights   map[string]saved.Number `json:"weights,omitempty"`
}

type savedRefit struct {
	saved.Report
	Selection savedSelection `json:"selection"`
}

func convertWeights[To, From ~float64](from map[string]From) map[string]To {
	if from == nil {
		return nil
	}
	to := make(map[string]To, len(from))
	for name, weight := range from {
		to[name] = To(weight)
	}
	return to
}

func (s Selection) saved() savedSelection {
	return savedSelection{s.Terms, saved.Number(s.Lambda), saved.Number(s.CriterionValue), s.DF, convertWeights[saved.Number](s.Weights)}
}

// Save writes the fit and its refit as JSON, without the data. It includes the partial effects of each on which APE has been called.
func (r *Result) Save(w io.Writer) error {
	if r == nil || r.parameters == nil {
		return fail.NotFitted()
	}
	p := r.parameters
	to := savedParameters{p.spec.sides == 2, p.spec.family.Mutual(), saved.NewTerm(p.spec.Outcome), saved.NewTerms(p.spec.x), r.selection.saved(), nil}
	if r.refit != nil {
		to.Refit = &savedRefit{saved.NewReport(&r.refit.fit, r.refit.ape.Load()), r.refit.selection.saved()}
	}
	return saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape.Load(), Parameters: to}.Write(w)
}

// Load reads a fit that [Result.Save] wrote. It needs any [dyadic.Matrix] or
// [dyadic.Func] terms again. The result prints, predicts and simulates as before,
// with default Options. Methods that need the data fail with [dyadic.ErrNoData].
func Load(file io.Reader, own ...dyadic.Term) (*Result, error) {
	c, err := saved.Read[savedParameters](file, "lasso")
	if err != nil {
		return nil, err
	}
	from, terms := c.Parameters, saved.Opener{Own: own}
	s := Model{Outcome: terms.Term(from.Outcome), X: terms.Terms(from.X), NoReciprocity: !from.Mutual}.spec(from.Directed)
	if err := terms.Expansions(s.x, from.X); err != nil {
		return nil, err
	}
	r, err := s.loaded(c.Fit, c.APE, from.Selection)
	if err != nil || from.Refit == nil {
		return r, err
	}
	fit, ape, err := from.Refit.Open(modelName)
	if err == nil {
		r.refit, err = s.loaded(fit, ape, from.Refit.Selection)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (s *spec) loaded(fit result.Description, ape *dyadic.Estimates, from savedSelection) (*Result, error) {
	values, err := saved.Coefficients(fit, s.names())
	if err != nil {
		return nil, err
	}
	r := &Result{fit: fit, parameters: &parameters{s, values}}
	r.selection = Selection{from.Terms, float64(from.Lambda), float64(from.Criterion), from.DF, convertWeights[float64](from.Weights)}
	r.ape.Store(ape)
	return r, nil
}

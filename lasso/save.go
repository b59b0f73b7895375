package lasso

import (
	"cmp"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/result"
	"github.com/dyadnet/dyadnet/internal/saved"
)

type savedParameters struct {
	Directed    bool           `json:"directed"`
	Mutual      bool           `json:"mutual"`
	Outcome     saved.Term     `json:"outcome,omitzero"`
	X           []saved.Term   `json:"x,omitempty"`
	Selection   savedSelection `json:"selection"`
	Refit       *savedRefit    `json:"refit,omitempty"`
	NodeEffects *savedEffects  `json:"nodeEffects,omitempty"`
}

// savedEffects holds the terms too, so that a release that knows no node effects refuses the file, and does not predict without them.
type savedEffects struct {
	X           []saved.Term      `json:"x,omitempty"`
	Covariance  saved.Numbers     `json:"covariance"` // by rows
	Calibration *savedCalibration `json:"calibration,omitempty"`
}

type savedCalibration struct {
	Link   float64 `json:"link"`
	Mutual float64 `json:"mutual"`
}

type savedSelection struct {
	Terms     []string                `json:"terms,omitempty"`
	Lambda    saved.Number            `json:"lambda"`
	Criterion saved.Number            `json:"criterion"`
	DF        int                     `json:"df"`
	Weights   map[string]saved.Number `json:"weights,omitempty"`
	NodeTerms []string                `json:"nodeTerms,omitempty"`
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
	return savedSelection{s.Terms, saved.Number(s.Lambda), saved.Number(s.CriterionValue), s.DF, convertWeights[saved.Number](s.Weights), s.NodeTerms}
}

// Save writes the fit and its refit as JSON, without the data. It includes the partial effects of each on which APE has been called.
func (r *Result) Save(w io.Writer) error {
	if r == nil || r.parameters == nil {
		return fail.NotFitted()
	}
	p := r.parameters
	to := savedParameters{p.spec.sides == 2, p.spec.family.Mutual(), saved.NewTerm(p.spec.Outcome), saved.NewTerms(p.spec.x), r.selection.saved(), nil, nil}
	if r.between != nil {
		to.X, to.NodeEffects = nil, &savedEffects{to.X, mat.DenseCopyOf(r.between).RawMatrix().Data, (*savedCalibration)(p.calibration)}
		if len(p.spec.x) == 0 {
			// With no term to miss, that release needs one too many.
			to.X = []saved.Term{{Text: "nodeEffects"}}
		}
	}
	if r.refit != nil {
		to.Refit = &savedRefit{saved.NewReport(&r.refit.fit, r.refit.ape.Load()), r.refit.selection.saved()}
	}
	return saved.Contents[savedParameters]{Fit: r.fit, APE: r.ape.Load(), Nodes: p.nodes, Effects: p.effects, Parameters: to}.Write(w)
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
	if from.NodeEffects != nil {
		from.X = from.NodeEffects.X
	}
	s := Model{Outcome: terms.Term(from.Outcome), X: terms.Terms(from.X), NoReciprocity: !from.Mutual, NodeEffects: from.NodeEffects != nil}.spec(from.Directed)
	if len(s.x) != len(from.X) {
		return nil, cmp.Or(terms.Err, saved.Damaged("terms"))
	}
	if err := terms.Expansions(s.x, from.X); err != nil {
		return nil, err
	}
	r, err := s.loaded(c.Fit, c.APE, from.Selection)
	if err == nil && from.Refit != nil {
		r.refit, err = s.loadedRefit(from.Refit)
	}
	if err == nil && s.NodeEffects {
		err = r.loadEffects(c)
	}
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (s *spec) loadedRefit(from *savedRefit) (*Result, error) {
	fit, ape, err := from.Open(modelName)
	if err != nil {
		return nil, err
	}
	return s.loaded(fit, ape, from.Selection)
}

// loadEffects has a lasso predict as its refit does.
func (r *Result) loadEffects(c saved.Contents[savedParameters]) error {
	last, sides, covariance := cmp.Or(r.refit, r), r.parameters.spec.sides, c.Parameters.NodeEffects.Covariance
	if len(covariance) != sides*sides || len(c.Effects.Roles()) != sides || last.fit.Facts.Method != MLE.String() {
		return saved.Damaged("node effects")
	}
	last.parameters.effects, last.parameters.nodes, last.between = c.Effects, c.Nodes, mat.NewSymDense(sides, covariance)
	last.parameters.calibration = (*additive.Calibration)(c.Parameters.NodeEffects.Calibration)
	r.parameters, r.between = last.parameters, last.between
	return nil
}

func (s *spec) loaded(fit result.Description, ape *dyadic.Estimates, from savedSelection) (*Result, error) {
	values, err := saved.Coefficients(fit, s.names())
	if err != nil {
		return nil, err
	}
	fit.HideGoName = s.hidesGoName(fit.Facts.Method)
	r := &Result{fit: fit, parameters: &parameters{spec: s, coefficients: values}}
	r.selection = Selection{from.Terms, float64(from.Lambda), float64(from.Criterion), from.DF, convertWeights[float64](from.Weights), from.NodeTerms}
	r.ape.Store(ape)
	return r, nil
}

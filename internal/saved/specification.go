package saved

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/result"
)

type specification struct {
	Model        string           `json:"model"`
	Method       string           `json:"method"`
	FixedEffects []string         `json:"fixedEffects,omitempty"`
	Rank         int              `json:"rank,omitempty"`
	Links        int              `json:"links,omitempty"`
	TimeSteps    int              `json:"timeSteps,omitempty"`
	Errors       dyadic.ErrorKind `json:"errors,omitempty"`
	Clusters     string           `json:"clusters,omitempty"`
	Uncorrected  bool             `json:"uncorrected,omitempty"`
}

// newSpecification is nil for a fit that was loaded without one, which is thus saved again as it was.
func newSpecification(f *result.Description) *specification {
	if f.Inferred {
		return nil
	}
	s := f.Facts.Specification
	return &specification{s.Model, s.Method, s.FixedEffects, s.Rank, s.Links, s.TimeSteps, s.Errors.Kind, s.Errors.Column, s.Errors.Uncorrected}
}

func (s *specification) open() dyadic.Specification {
	return dyadic.Specification{
		Model: s.Model, Method: s.Method, FixedEffects: s.FixedEffects, Rank: s.Rank, Links: s.Links, TimeSteps: s.TimeSteps,
		Errors: dyadic.Errors{Kind: s.Errors, Column: s.Clusters, Uncorrected: s.Uncorrected},
	}
}

// inferSpecification reads it from the words of a file that has none. Those are the
// words that such files hold, so they do not follow a change in what the models print.
func inferSpecification(f *result.Description) {
	s, directed := &f.Facts.Specification, strings.Contains(f.Sample, "ordered pair")
	family, _, _ := strings.Cut(f.Title, " ")
	switch pkg, model, _ := strings.Cut(f.Facts.Model, "."); pkg {
	case "arnet":
		if *s = result.SpecifySeries(f.Facts, directed, countOf("time step", f.Sample)); model == "Model" {
			dynamics := strings.TrimSuffix(strings.TrimPrefix(f.Title, "autoregressive network with "), " dynamics")
			result.SpecifyDynamics(f, dynamics, directed, dynamics != "Logistic")
		}
		return
	case "penalized":
		*s = result.Specify(f.Facts, "")
		s.FixedEffects = result.NodeEffects(model != "Undirected", "")
	case "lasso":
		*s = result.SpecifyLasso(f.Facts, directed, strings.Contains(f.Title, "reciprocity"), !strings.Contains(f.Title, "without node effects"))
	case "eigenreg":
		*s = result.Specify(f.Facts, "")
		if s.Rank = countOf("interactive factor", f.Title); s.Rank > 0 {
			s.FixedEffects = []string{result.InteractiveEffects}
		} else if f.Facts.Method == "Additive" {
			s.FixedEffects = result.NodeEffects(false, "")
		}
	case "betamodel":
		*s = result.Specify(f.Facts, family)
		title, pairs := strings.CutSuffix(f.Title, ", and pair effects")
		_, by, _ := strings.Cut(title, " effects by ")
		if s.FixedEffects = result.NodeEffects(model == "Directed", by); pairs {
			s.FixedEffects = append(s.FixedEffects, result.PairEffects)
		}
		if _, how, ok := strings.Cut(f.Method, "(PPML), "); ok {
			s.Method = result.PPML(strings.HasPrefix(how, "modified") || strings.HasPrefix(how, "corrected"))
		}
	}
	s.Links, s.Errors = countOf("link", f.Sample), inferErrors(f.Errors)
}

// countOf returns the number before a noun, or 0.
func countOf(noun, text string) int {
	match := regexp.MustCompile(`(\d[\d,]*) ` + noun + `s?(,| \(|$)`).FindStringSubmatch(text)
	if match == nil {
		return 0
	}
	count, _ := strconv.Atoi(strings.ReplaceAll(match[1], ",", ""))
	return count
}

func inferErrors(words string) (e dyadic.Errors) {
	words, e.Uncorrected = strings.CutSuffix(strings.TrimSuffix(words, ", with the small-sample correction"), ", without the small-sample correction")
	column, clustered := strings.CutPrefix(words, "clustered by ")
	switch {
	case strings.Contains(words, "dyadic-robust"):
		e.Kind = dyadic.Node
	case words == "clustered by dyad", strings.Contains(words, "with a common dyad"):
		e.Kind = dyadic.Dyad
	case clustered:
		e.Kind, e.Column = dyadic.Cluster, column
	case strings.HasPrefix(words, "robust"), strings.HasPrefix(words, "sandwich"):
		e.Kind = dyadic.Robust
	default:
		e.Kind = dyadic.Model
	}
	return e
}

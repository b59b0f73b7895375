package result

import (
	"cmp"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
)

// The words of regression tables are kept together, since columns of different models must agree on them.

// Sets of fixed effects, beside those of NodeEffects.
const (
	PairEffects        = "pair"
	InteractiveEffects = "interactive"
)

var (
	// modelNames are by the Go name. A * stands for the family.
	modelNames = map[string]string{
		"penalized.Undirected": logit(false, false), "penalized.Directed": logit(true, false), "penalized.Reciprocal": logit(true, true),
		"betamodel.Beta": "Undirected *", "betamodel.Directed": "Directed *", "betamodel.BradleyTerry": "Bradley-Terry *",
		"eigenreg.Model": "Linear", "arnet.Model": "Autoregressive",
		"arnet.GlobalAR": "Global AR", "arnet.EdgewiseAR": "Edgewise AR", "arnet.EdgewiseMean": "Edgewise mean", "arnet.DegreeMean": "Degree mean",
	}
	// methodNames has those whose Go name will not do.
	methodNames = map[string]string{
		"MLE": "ML", "PL": "Penalised ML", "EC": "Corrected ML", "BlockFirth": "Block Firth", "Conditional": "Conditional ML",
		"Trace": "Modified ML", "LogDet": "Modified ML (log-det)", "Adaptive": "Adaptive lasso",
		"LeastSquares": "Least squares", "TwoStep": "Two-step", "Additive": "OLS",
		"Joint": "ML", "Initial": "One-pass ML", "Projected": "Projected score", "Baseline": "Sample shares",
	}
)

// Specify names a fit's model and method, and takes its errors to be the model's. The
// family is that of a model that has several, or the whole name of a model that is not listed.
func Specify(s dyadic.Summary, family string) dyadic.Specification {
	name := family
	if family == "Logit" || family == "Probit" { // the others are named after people
		family = strings.ToLower(family)
	}
	return dyadic.Specification{
		Model:  cmp.Or(strings.Replace(modelNames[s.Model], "*", family, 1), name),
		Method: cmp.Or(methodNames[s.Method], s.Method), Errors: dyadic.Errors{Kind: dyadic.Model},
	}
}

// logit names a logit model of links.
func logit(directed, mutual bool) string {
	switch {
	case mutual:
		return "Reciprocal logit"
	case directed:
		return "Directed logit"
	}
	return "Undirected logit"
}

// PPML names Poisson pseudo-maximum likelihood.
func PPML(corrected bool) string {
	if corrected {
		return "Corrected PPML"
	}
	return "PPML"
}

// NodeEffects names the additive effects of nodes, which may differ by the levels of a column.
func NodeEffects(directed bool, by string) []string {
	if by != "" {
		by = "-" + by
	}
	if directed {
		return []string{"sender" + by, "receiver" + by}
	}
	return []string{"node" + by}
}

// SpecifyLasso is Specify for a fit of package lasso.
func SpecifyLasso(s dyadic.Summary, directed, mutual, hasEffects bool) dyadic.Specification {
	spec := Specify(s, logit(directed, mutual))
	if hasEffects {
		if spec.FixedEffects = NodeEffects(directed, ""); s.Method == "MLE" {
			spec.Method = "Two-step"
		}
	}
	return spec
}

// SpecifySeries is Specify for a model of a series.
func SpecifySeries(s dyadic.Summary, directed bool, steps int) dyadic.Specification {
	spec := Specify(s, "")
	switch spec.TimeSteps = steps; s.Model {
	case "arnet.EdgewiseAR", "arnet.EdgewiseMean":
		spec.FixedEffects, spec.Errors = []string{PairEffects}, dyadic.Errors{}
	case "arnet.DegreeMean":
		spec.FixedEffects, spec.Errors = NodeEffects(directed, ""), dyadic.Errors{}
	}
	return spec
}

// SpecifyDynamics completes SpecifySeries for an autoregressive model that has its estimates.
func SpecifyDynamics(f *Description, dynamics string, directed, hasEffects bool) {
	spec := &f.Facts.Specification
	// Dynamics without a name go by their Go type, which is no name for a paper.
	if !strings.Contains(dynamics, ".") {
		spec.Model = dynamics + " AR"
	}
	if hasEffects {
		spec.FixedEffects = NodeEffects(directed, "")
	}
	if !hasStdErr(f.Estimates) {
		spec.Errors = dyadic.Errors{}
	}
}

package dyadic

import (
	"context"
	"io"

	"gonum.org/v1/gonum/mat"
)

// A Result is a fitted model. It is safe for concurrent use.
type Result interface {
	Coefficients() *Estimates
	Summary() Summary
}

// An Estimator is a model that can be fitted to data of type D.
type Estimator[D any, R Result] interface {
	Fit(ctx context.Context, data D) (R, error)
}

// A Predictor gives the expected outcome of every pair.
type Predictor[D any] interface {
	// Predict returns a matrix, in the order of the nodes of data, that computes its entries on demand and stores
	// none. An entry is NaN if it needs something unknown, such as a missing covariate. For a two-mode network the
	// rows are the first mode, and the columns the second.
	Predict(ctx context.Context, data D) (mat.Matrix, error)
}

// PartialEffects is a result that has average partial effects.
type PartialEffects interface {
	APE(ctx context.Context) (*Estimates, error)
}

// A Profiler is a result that has likelihood-ratio tests of its coefficients, which are more reliable than Wald
// tests in small or sparse networks.
type Profiler interface {
	// LRTest tests that the named coefficient equals null.
	LRTest(ctx context.Context, name string, null float64) (Test, error)
	// ProfileInterval returns the confidence interval, at a level such as 0.95, of the values that LRTest does not
	// reject.
	ProfileInterval(ctx context.Context, name string, level float64) (Interval, error)
}

// A Simulator draws new outcomes from a fit.
type Simulator[D any] interface {
	// Simulate returns data with the nodes and covariates of data and outcomes
	// drawn from the model. Equal seeds give equal draws.
	Simulate(ctx context.Context, data D, seed uint64) (D, error)
}

// NodeEffects is a result that has parameters for each node.
type NodeEffects interface {
	Effects(ctx context.Context) (*Effects, error)
}

// A Saver is a result that writes itself as JSON, for the function Load of its package to read.
type Saver interface {
	Save(w io.Writer) error
}

// Dyads holds the probabilities of the four states of the two links between
// nodes i and j, as views like that of a [Predictor].
type Dyads struct {
	None   mat.Matrix // no link
	Out    mat.Matrix // only the link from i to j
	In     mat.Matrix // only the link from j to i
	Mutual mat.Matrix // both links
}

// Parameters are true values to simulate from.
type Parameters struct {
	// Coefficients has a value for each coefficient of the model, named as in a fit.
	Coefficients map[string]float64
	// Effects has a value for each node, in the network's order, for each role
	// that the model has. A role that is left out is zero. In a two-mode network the
	// senders are the first mode, and the receivers the second.
	Effects map[Role][]float64
}

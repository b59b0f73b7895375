package dyadic

// Options say how a fit is computed. The result is exactly the same for any Workers and MaxMemory. The zero
// value is the default.
type Options struct {
	// Workers is the most goroutines that work at once. The default is GOMAXPROCS.
	Workers int
	// MaxIterations limits the main solver. Each model has its own default.
	MaxIterations int
	// MaxMemory limits the working memory of a call, in bytes, apart from the data.
	// The default is 4 GiB. Values for each pair are cached if they fit, and
	// otherwise recomputed in every pass. A call that needs more even so fails with
	// ErrTooLarge, and one that succeeds does so under every larger limit.
	MaxMemory int64
	// Progress, if not nil, is called from time to time on the goroutine that called Fit.
	Progress func(Progress) `json:"-"`
}

// Progress says how far a fit has come.
type Progress struct {
	Stage     Stage
	Iteration int
	// Fraction is a guess at the share of the work done. It never falls, and is 1 when the fit succeeds.
	Fraction float64
	// Pairs warns of a slow fit. It is the number of pairs that every pass over the data must visit, if that is 25
	// million or more, and otherwise 0. It is set from a report before the first such pass onwards. Where the fit
	// merges identical nodes into classes, it counts pairs of classes.
	Pairs int
	// Cause then says why the fit has no quicker way. It is for people, and its wording may change.
	Cause string
	// Term is the text of the term that is the cause. It is empty if the cause is something else, such as the method.
	Term string
}

// A Stage is a part of a fit.
type Stage string

// The stages, in order.
const (
	StagePrepare   Stage = "preparing"
	StageEstimate  Stage = "estimating"
	StageInference Stage = "standard errors"
	StageDone      Stage = "done"
)

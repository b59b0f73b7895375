package dyadic

// A Spectrum holds the extreme eigenvalues of a matrix of residuals, each end from the outside in.
type Spectrum struct {
	Low, High []float64
	Edge      float64 // noise alone gives no eigenvalue much larger than this in size
}

// A Path is the fits of a penalised model, from the strongest penalty to the weakest.
type Path struct {
	Names  []string // of the coefficients
	Points []PathPoint
	Chosen int // the position of the point that the fit reports
}

// A PathPoint is the fit at one penalty.
type PathPoint struct {
	Lambda                 float64
	Values                 []float64
	LogLik, CriterionValue float64
	DF                     int // the coefficients that are not held at zero
}

// A Point is one point of a curve.
type Point struct {
	X, Y float64
}

// Turnover has, for each period of a series, the shares of the observed pairs that are
// linked, newly linked and no longer linked. The last two start with NaN, and any is NaN where no pair is observed.
type Turnover struct {
	Periods                    []string
	Density, Formed, Dissolved []float64
}

// A Band compares a statistic of an observed network with its values in simulations from a fit.
type Band struct {
	Name   string
	Points []BandPoint // one for a single number, and one for each degree of a distribution
}

// A BandPoint is one number of a [Band].
type BandPoint struct {
	X              int // the degree, or 0
	Observed, Mean float64
	// Interval holds the central 95% of the simulated values.
	Interval Interval
	// PValue is a two-sided simulated p-value. It is twice the share of the values, the observed one included, that
	// are at least as extreme as the observed one in its own tail.
	PValue float64
}

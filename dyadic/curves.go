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
	Lambda            float64
	Values            []float64
	LogLik, Criterion float64
	DF                int // the coefficients that are not held at zero
}

// A Point is one point of a curve.
type Point struct {
	X, Y float64
}

// Turnover has, for each period of a series, the shares of all pairs that are
// linked, newly linked and no longer linked. The last two start with NaN.
type Turnover struct {
	Periods                    []string
	Density, Formed, Dissolved []float64
}

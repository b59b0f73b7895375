package dyadic

// A Spectrum holds the extreme eigenvalues of a matrix of residuals, each end from the outside in.
type Spectrum struct {
	Low, High []float64
	Edge      float64 // noise alone gives no eigenvalue much larger than this in size
}

package frame

// Coded is an exclusive Expansion on a network, at the cost of one or two columns.
// Member m is Scale on the pairs whose Code is m, and 0 on all others.
type Coded struct {
	// Code is a member's place, or -1 for none. As for any Bound it is NaN where the
	// members are missing and infinite where they are not defined, so check it before using it as an index.
	Code *Bound
	// Scale is nil if the members are 0 or 1. Where it is NaN or infinite, all members are.
	Scale *Bound
}

// Coded binds an exclusive expansion, on the network that it was made for or on a Subset of its nodes.
func (b *Binder) Coded(e *Expansion) (coded Coded, fault *Fault) {
	if !e.Exclusive() {
		return coded, faultf("bind them one by one", "the members of %s do not exclude each other", e.Term).on(e.Term)
	}
	if coded.Code, fault = b.CovariateFor(e.code, e.Term); fault == nil && e.scale != nil {
		coded.Scale, fault = b.CovariateFor(e.scale, e.Term)
	}
	return coded, fault
}

// Weighted returns the sum of the members times their weights. It serves for At alone.
func (c Coded) Weighted(weights []float64) *Bound {
	weight := func(i, j, slot int) float64 {
		place := c.Code.At(i, j, slot)
		if place >= 0 && place < float64(len(weights)) {
			return weights[int(place)]
		}
		// That is 0 for no member, and NaN if they are missing or not defined.
		return 0 * place
	}
	if c.Scale == nil {
		return derive(evaluator{at: weight}, c.Code)
	}
	return derive(evaluator{at: func(i, j, slot int) float64 { return weight(i, j, slot) * c.Scale.At(i, j, slot) }}, c.Code, c.Scale)
}

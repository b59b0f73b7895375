package arnet

// Multipliers are those that Projected chose for the globals.
func (r *Result) Multipliers() []float64 { return r.multipliers }

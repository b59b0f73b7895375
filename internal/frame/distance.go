package frame

// A Distance is a term that is how far apart two nodes are, or the logarithm of that plus Shift.
type Distance struct {
	Kind  Kind // AbsDiff, Euclid or Km
	Log   bool
	Shift float64
}

// Distance recognises such a term by its form.
func (t *Term) Distance() (d Distance, ok bool) {
	switch t.Kind {
	case Log1p:
		d, t = Distance{Log: true, Shift: 1}, t.Args[0]
	case Log:
		d.Log, t = true, t.Args[0]
		for at := 0; t.Kind == Plus && len(t.Args) == 2 && at < 2; at++ {
			if shift, number := readNumber(t.Args[at].Name); number && shift >= 0 {
				d.Shift, t = shift, t.Args[1-at]
				break
			}
		}
	}
	d.Kind = t.Kind
	return d, t.Kind == AbsDiff || t.Kind == Km || t.Kind == Euclid && len(t.Args) <= 2
}

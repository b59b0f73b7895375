package sweep

// Planes is storage for a fixed number of planes of one tile.
type Planes struct {
	data   []float64
	stride int
	count  int
}

// planeStride starts every plane on a cache line, and keeps equal cells of
// different planes out of the same cache set.
func planeStride(cells int) int { return (cells+7)&^7 + 24 }

// NewPlanes allocates count zeroed planes of up to cells numbers.
func NewPlanes(count, cells int) Planes {
	return Planes{make([]float64, count*planeStride(cells)), planeStride(cells), count}
}

// PlaneBytes is the memory of one plane of so many cells.
func PlaneBytes(cells int) float64 { return 8 * float64(planeStride(cells)) }

// Count is the number of planes.
func (p Planes) Count() int { return p.count }

// Plane returns the first cells numbers of plane i.
func (p Planes) Plane(i, cells int) []float64 { return p.data[i*p.stride:][:cells:cells] }

// Take points each of dst at the next unused plane, and returns the planes that remain.
func (p Planes) Take(cells int, dst ...*[]float64) Planes {
	for i, plane := range dst {
		*plane = p.Plane(i, cells)
	}
	return p.skip(len(dst))
}

// TakeAll is Take for the elements of a slice.
func (p Planes) TakeAll(cells int, dst [][]float64) Planes {
	for i := range dst {
		dst[i] = p.Plane(i, cells)
	}
	return p.skip(len(dst))
}

func (p Planes) skip(n int) Planes { return Planes{p.data[n*p.stride:], p.stride, p.count - n} }

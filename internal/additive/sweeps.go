package additive

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// Sweeps are the Sums that visit every block. They also run a model's own passes.
type Sweeps struct {
	job      *job.Job
	sample   *Sample
	source   design.Passes
	geometry design.Geometry
	workers  []*Worker
	cache    *curvatureCache // nil if there is no room
}

// BySweeps returns the sums of a sample over a source of its rows.
func BySweeps(j *job.Job, sample *Sample, rows design.Source) *Sweeps {
	return byPasses(j, sample, sample.Selection.Of(rows))
}

func byPasses(j *job.Job, sample *Sample, rows design.Passes) *Sweeps {
	s := &Sweeps{job: j, sample: sample, source: rows, geometry: rows.Geometry()}
	for id := range s.geometry.Workers {
		w := &Worker{ID: id, sample: sample}
		if s.workers = append(s.workers, w); s.geometry.Coded() {
			w.coder = &coder{planes: sweep.NewPlanes(coderPlanes, s.geometry.MaxCells)}
		}
	}
	planes := s.geometry.Sides
	if sample.Model.Family.Mutual() {
		planes++
	}
	if memory := rows.Affords(j, planes, func() { s.cache = nil }); memory != nil {
		s.cache = &curvatureCache{planes: planes, memory: memory, byBlock: make([]kernel.Symmetric, s.geometry.Blocks)}
	}
	return s
}

// Close gives the job back the memory of the cache.
func (s *Sweeps) Close(j *job.Job) {
	if s.cache != nil {
		j.Evict(s.cache.memory)
	}
}

// Reopen starts a job and sums for a method of a result.
func (s *Sample) Reopen(ctx context.Context, options dyadic.Options, needs design.Needs) (*job.Job, *Sweeps, error) {
	j, err := job.New(ctx, options)
	if err != nil {
		return nil, nil, err
	}
	rows, err := s.Rows.NewSource(j, needs)
	if err != nil {
		return nil, nil, err
	}
	return j, BySweeps(j, s, rows), nil
}

// Sample implements Sums.
func (s *Sweeps) Sample() *Sample { return s.sample }

// Exact implements Sums.
func (s *Sweeps) Exact() *Sweeps { return s }

// Geometry is that of the source.
func (s *Sweeps) Geometry() design.Geometry { return s.geometry }

// Run visits every block, with so many free planes.
func (s *Sweeps) Run(ctx context.Context, shape sweep.Shape, free int, visit func(w *Worker, sums sweep.Sums)) (sweep.Sums, error) {
	f := s.sample.Model.Family
	planes, damped := family.PlaneCount(f, s.geometry.Sides)+free, s.sample.dampedTerms
	if damped != nil {
		planes++
	}
	saturating := f.Mutual() && s.geometry.Classes == nil && s.sample.HeavyTailed()
	return s.source.Sweep(ctx, shape, func(id int, b *design.Block, sums sweep.Sums) {
		w := s.workers[id]
		if w.storage.Count() < planes {
			w.storage = sweep.NewPlanes(planes, s.geometry.MaxCells)
		}
		w.Block, w.Free, w.damping, w.saturating = b, w.Planes.Lay(w.storage, f, b), nil, saturating
		if damped != nil {
			w.Free = w.Free.Take(b.Cells(), &w.damping)
			w.setDamping(w.damping, damped, bulkSpreads)
		}
		visit(w, sums)
	})
}

// Shape is that of so many scalars and so many vectors over effects.
func (s *Sweeps) Shape(scalars, vectors int) sweep.Shape {
	return sweep.Shape{Scalars: scalars, Vectors: vectors * s.geometry.Layout.Width()}
}

// Vector returns the v-th vector over effects of such sums, by role and node.
func (s *Sweeps) Vector(sums sweep.Sums, v int) design.ByRole {
	return s.geometry.Layout.Vector(sums, v)
}

// Gather returns it in the order of the effects.
func (s *Sweeps) Gather(sums sweep.Sums, v int) []float64 {
	return s.sample.Effects.Gather(s.Vector(sums, v))
}

// gradient joins the two parts of what pull added.
func (s *Sweeps) gradient(theta []float64, effects design.ByRole) []float64 {
	x := make([]float64, s.sample.Len())
	k := copy(x, theta[:len(s.sample.Coefficients)])
	s.sample.Effects.addTo(x[k:], 1, effects)
	return x
}

// Skew implements Sums.
func (s *Sweeps) Skew(ctx context.Context, x []float64, noise Noise) ([]float64, error) {
	p, f, free := s.sample.Point(x), s.sample.Model.Family, 0
	whole := f.Mutual() && noise.Directions != nil
	if whole {
		free = noisePlanes
	}
	sums, err := s.Run(ctx, s.Shape(len(p.Theta), 1), free, func(w *Worker, sums sweep.Sums) {
		m := w.setNoise(noise)
		if w.SetIndices(p); whole {
			family.Dyad{}.WholeSkew(&w.Planes, m)
		} else {
			f.Skew(&w.Planes, w.Block)
		}
		w.damp(w.Planes.Score[:], 1)
		w.pull(w.Planes.Score, sums.Scalars, s.Vector(sums, 0))
	})
	return s.gradient(sums.Scalars, s.Vector(sums, 0)), err
}

// Reach implements Sums.
func (s *Sweeps) Reach(ctx context.Context, step, from []float64) (float64, error) {
	change, start, longest := s.sample.Point(step), Point{}, make([]float64, len(s.workers))
	if from != nil {
		start = s.sample.Point(from)
	}
	_, err := s.Run(ctx, sweep.Shape{}, 0, func(w *Worker, _ sweep.Sums) {
		if w.setIndices(&w.Planes.Work, change); from != nil {
			w.setLevels(&w.Planes.Eta, start)
		}
		for a, plane := range w.Planes.Work {
			for cell := 0; from != nil && cell < len(plane); cell++ {
				// The step may then be as long as the index is.
				if eta := w.Planes.Eta[a][cell]; math.Abs(eta) > CertainIndex {
					plane[cell] *= LongestStep / eta
				}
			}
			if plane != nil {
				low, high, _, _ := kernel.Extent(plane, w.Block.Trials[a%family.MutualIndex])
				longest[w.ID] = max(longest[w.ID], -low, high)
			}
		}
	})
	return slices.Max(longest), err
}

// LongestStep is the Reach to which a Newton step is cut.
const LongestStep = 5

package additive

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Series is the Sums of a logit on a separable design, in nearly linear time.
//
// The log-likelihood is the parameters times the statistics of the links, less the sum over all dyads of a function of their odds.
// Pairs that are close, or have a hub, go through Sweeps in patches. For the rest that function is a power series, whose
// monomials are products of a factor for each node and a smooth function of their distance, which package multipole sums.
type Series struct {
	sample *Sample
	tiles  *Sweeps
	design *design.Separable
	// The sums of all parts are added up in the first one's order of the nodes.
	parts   []*seriesPart
	summer  *multipole.Summer
	regions *regions // nil for an undirected network

	// statistics are those of the links, for as many coefficients as the sample had when they were taken.
	statistics []float64
	// The summer's memory: the bytes that it needs and that it has asked for, and the cache that holds the difference.
	needed, wanted float64
	spare          *job.Cache
}

const (
	// mostRefinement is the last at which a Series is tried.
	mostRefinement = 1
	// seriesTolerance ends solves and climbs at about the error of the series.
	seriesTolerance = 1e-7
)

// Quickest returns a Series if the sample allows one, and otherwise s.
func (s *Sweeps) Quickest(ctx context.Context) (_ Sums, err error) {
	d, tiled := s.sample.Rows.(*design.Design)
	if !tiled || d.Separable == nil || s.sample.HeavyTailed() || s.sample.refinement > mostRefinement {
		return s, nil
	}
	series := &Series{sample: s.sample, tiles: s, design: d.Separable, summer: multipole.NewSummer(s.geometry.Workers)}
	for at, patches := range d.Separable.NewPatches(s.geometry) {
		series.parts = append(series.parts, series.newPart(d.Separable.Parts[at], patches))
	}
	if s.sample.Model.Layout == design.SenderReceiver {
		if series.regions, err = newRegions(ctx, d.Separable, s.sample); err != nil {
			return nil, err
		}
	}
	return series, s.job.Need(64 * float64(len(series.parts)*len(s.sample.Effects.List)))
}

// reserve sets aside the summer's memory for a plan.
func (s *Series) reserve(plan *multipole.Plan) error {
	j := s.tiles.job
	least, most := plan.Bytes()
	if err := j.Need(max(least-s.needed, 0)); err != nil {
		return err
	}
	if s.needed = max(s.needed, least); most > s.wanted {
		j.Evict(s.spare)
		if s.wanted, s.spare = most, j.Spare(most-s.needed, func() { s.summer.Allow(0) }); s.spare != nil {
			s.summer.Allow(most)
		}
	}
	return nil
}

// Sample implements Sums.
func (s *Series) Sample() *Sample { return s.sample }

// Exact implements Sums.
func (s *Series) Exact() *Sweeps { return s.tiles }

// Sandwich implements Sums, on tiles.
func (s *Series) Sandwich(ctx context.Context, at *Solution, errors dyadic.Errors, gradients [][]float64) (*mat.SymDense, design.Notes, error) {
	return s.tiles.Sandwich(ctx, at, errors, gradients)
}

// Reach implements Sums, on tiles.
func (s *Series) Reach(ctx context.Context, step, from []float64) (float64, error) {
	return s.tiles.Reach(ctx, step, from)
}

// Derive implements Sums. It leaves out the Extremes.
func (s *Series) Derive(ctx context.Context, x []float64, want Parts) (*Derivatives, error) {
	x = slices.Clone(x)
	d, err := s.derive(ctx, x, want)
	if errors.Is(err, errWild) {
		return &Derivatives{X: x, LogLik: math.Inf(-1), Singular: err}, nil
	} else if err != nil {
		return nil, err
	}
	d.LogLik += kernel.Dot(s.linkStatistics(), x)
	floats.Add(d.Score, s.statistics)
	return d, nil
}

// Gram implements Sums.
func (s *Series) Gram(ctx context.Context) (linalg.Bordered, error) {
	d, err := s.derive(ctx, nil, Parts{Border: true})
	if err != nil {
		return linalg.Bordered{}, err
	}
	return d.Information, d.Singular
}

// beginPass counts it. In a very large network a pass takes seconds, and leaves vectors of some hundred megabytes
// behind. Collecting them at once takes a small share of that time, and keeps the heap from doubling.
func (s *Series) beginPass() {
	const fewestNodes = 500_000
	if s.tiles.job.CountPass(); s.design.Tree.Len() >= fewestNodes {
		runtime.GC()
	}
}

// derive leaves out the links. A nil x stands for unit weights.
func (s *Series) derive(ctx context.Context, x []float64, want Parts) (*Derivatives, error) {
	s.beginPass()
	var total *derivativeSums
	for _, p := range s.parts {
		sums, err := p.derive(ctx, x, want)
		if err != nil {
			return nil, err
		}
		if total == nil {
			total = sums
		} else {
			p.addDerivatives(total, sums)
		}
	}
	return s.parts[0].near.conclude(x, total, s.Information), nil
}

// Information implements Sums. A nil x stands for unit weights.
func (s *Series) Information(x []float64, blocks *Blocks) linalg.Bordered {
	first := s.parts[0]
	information := first.near.informationBy(blocks, func(ctx context.Context, vectors []design.ByRole) (sweep.Sums, error) {
		s.beginPass()
		total, err := first.exchange(ctx, x, vectors)
		for _, p := range s.parts[1:] {
			if err == nil {
				err = p.addExchange(ctx, total, x, vectors)
			}
		}
		return total, err
	})
	if information.CG.Tolerance = seriesTolerance; s.regions != nil && x != nil {
		information.CG.Preconditioner = s.regions.improve(information.CG.Preconditioner, blocks)
	}
	return information
}

// Skew implements Sums. Any noise but that of single nodes takes tiles.
func (s *Series) Skew(ctx context.Context, x []float64, noise Noise) ([]float64, error) {
	if noise.Blocks == nil || noise.Directions != nil {
		return s.tiles.Skew(ctx, x, noise)
	}
	total := make([]float64, len(x))
	for _, p := range s.parts {
		skew, err := p.skew(ctx, x, p.renumber(noise.Blocks))
		if err != nil {
			return total, err
		}
		kernel.Axpy(total, p.of.Sign, skew)
	}
	return total, nil
}

// Totals implements Sums. Any noise but that of single nodes takes tiles.
func (s *Series) Totals(ctx context.Context, x []float64, noise Noise, totals []Total) (all []Tally, err error) {
	if noise.Whole != nil || noise.Directions != nil {
		return s.tiles.Totals(ctx, x, noise, totals)
	}
	for _, p := range s.parts {
		tallies, err := p.totals(ctx, x, p.renumber(noise.Blocks), totals)
		if err != nil {
			return nil, err
		}
		for t := range all {
			all[t].Value, all[t].Trace = all[t].Value+p.of.Sign*tallies[t].Value, all[t].Trace+p.of.Sign*tallies[t].Trace
			kernel.Axpy(all[t].Gradient, p.of.Sign, tallies[t].Gradient)
		}
		if all == nil {
			all = tallies
		}
	}
	return all, nil
}

func (s *Series) calibrating(ctx context.Context, x []float64, c Calibration) (*calibrationSums, error) {
	links := s.sample.Survey.Total
	total := &calibrationSums{calibratedLogLikAt: c.Link * links, calibratedScoreAt: links}
	for _, p := range s.parts {
		sums, err := p.calibrating(ctx, x, c)
		if err != nil {
			return nil, err
		}
		kernel.Axpy(total[:], p.of.Sign, sums[:])
	}
	return total, nil
}

// linkStatistics returns the sufficient statistics.
func (s *Series) linkStatistics() []float64 {
	if len(s.statistics) == s.sample.Len() {
		return s.statistics
	}
	rows, all, types := s.sample.Rows.(*design.Design), s.sample.Coefficients, s.design.Tree.Classes
	untyped := slices.DeleteFunc(vec.Indices(len(all)), func(k int) bool { return all[k].Constant() || s.design.Typed(all[k].Slot) })
	// Links and mutual dyads are counted by the types of their nodes, so that many typed terms cost no more than one.
	theta, counts := make([]float64, len(all)), map[bool][]float64{false: make([]float64, types*types), true: make([]float64, types*types)}
	links, dyads, mutual := counts[false], counts[true], s.sample.Model.Family.Mutual()
	s.design.EachLink(func(i, j int) {
		returned := mutual && i < j && s.design.Linked(j, i)
		if links[s.design.Cell(i, j)]++; returned {
			dyads[s.design.Cell(i, j)]++
		}
		for _, k := range untyped {
			if returned || !all[k].Mutual {
				theta[k] += rows.ValueAt(all[k].Slot, i, j)
			}
		}
	})
	for k, c := range all {
		if c.Constant() {
			theta[k] = floats.Sum(dyads)
		} else if s.design.Typed(c.Slot) {
			theta[k] = kernel.Dot(counts[c.Mutual], s.design.Parts[0].Table(c.Slot))
		}
	}
	sums := s.sample.Survey.Sums
	s.statistics = slices.Concat(theta, s.sample.Effects.Gather(design.ByRole{sums[0], sums[len(sums)-1]}))
	return s.statistics
}

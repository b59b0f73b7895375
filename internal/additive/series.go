package additive

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Series is the Sums of a logit on a separable design, in nearly linear time.
//
// The log-likelihood is the parameters times the statistics of the links, less the sum over all dyads of a function of their odds.
// Pairs that are close, or have a hub, go through Sweeps in patches. For the rest that function is a power series, whose
// monomials are products of a factor for each node and a smooth function of their distance, which package multipole sums.
type Series struct {
	sample      *Sample
	tiles, near *Sweeps
	design      *design.Separable
	patches     *design.Patches
	summer      *multipole.Summer
	regions     *regions // nil for an undirected network

	// statistics are those of the links, for as many coefficients as the sample had when they were taken.
	statistics []float64
	// planned is what the plan of the patches was made for, and latest what the last pass asked.
	planned, latest *multipole.Request
	reserved        float64 // bytes, for the summer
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
	series := &Series{sample: s.sample, tiles: s, design: d.Separable, patches: d.Separable.NewPatches(s.geometry), summer: multipole.NewSummer(s.geometry.Workers)}
	renumbered := *s.sample
	renumbered.Effects = s.sample.Effects.renumbered(d.Separable.Tree.IDs)
	series.near = byPasses(s.job, &renumbered, series.patches)
	if s.sample.Model.Layout == design.SenderReceiver {
		if series.regions, err = newRegions(ctx, d.Separable, s.sample); err != nil {
			return nil, err
		}
	}
	return series, s.job.Need(64 * float64(len(renumbered.Effects.List)))
}

// renumbered returns the same effects in the same order, for a grid whose nodes are the given ones of this.
func (e *Effects) renumbered(nodes []int32) *Effects {
	r := &Effects{List: make([]Effect, len(e.List)), Groups: e.Groups, layout: e.layout, permuted: true}
	for role, positions := range e.positions {
		r.positions = append(r.positions, make([]int, len(nodes)))
		for node, i := range nodes {
			r.positions[role][node], r.List[positions[i]] = positions[i], Effect{node, role}
		}
	}
	return r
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
	e := s.expandAt(x)
	if err := s.plan(e, true, e.plain); errors.Is(err, errWild) {
		return &Derivatives{X: x, LogLik: math.Inf(-1), Singular: err}, nil
	} else if err != nil {
		return nil, err
	}
	want.Penalty = s.renumber(want.Penalty)
	sums, err := s.near.sumAt(ctx, x, want)
	if err == nil {
		err = e.addDerivatives(ctx, sums, want)
	}
	if err == nil && want.Penalty != nil {
		err = e.addSkew(ctx, sums.theta, sums.score, 0.5, want.Penalty)
	}
	if err != nil {
		return nil, err
	}
	d := s.near.conclude(x, sums, s.Information)
	d.LogLik += kernel.Dot(s.linkStatistics(e), x)
	floats.Add(d.Score, s.statistics)
	return d, nil
}

// Gram implements Sums.
func (s *Series) Gram(ctx context.Context) (linalg.Bordered, error) {
	e := s.expandAt(nil)
	if err := s.plan(e, false, e.plain); err != nil {
		return linalg.Bordered{}, err
	}
	sums, err := s.near.sumUnweighted(ctx)
	if err == nil {
		err = e.addDerivatives(ctx, sums, Parts{Border: true})
	}
	if err != nil {
		return linalg.Bordered{}, err
	}
	d := s.near.conclude(nil, sums, s.Information)
	return d.Information, d.Singular
}

// Information implements Sums. A nil x stands for unit weights.
func (s *Series) Information(x []float64, blocks *Blocks) linalg.Bordered {
	information := s.near.informationBy(blocks, func(ctx context.Context, vectors []design.ByRole) (sweep.Sums, error) {
		e := s.expandAt(x)
		if err := s.plan(e, false, e.plain); err != nil {
			return sweep.Sums{}, err
		}
		sums, err := s.near.exchange(ctx, x, vectors)
		if err != nil {
			return sums, err
		}
		return sums, e.addExchanges(ctx, sums, vectors)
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
	e, blocks := s.expandAt(x), s.renumber(noise.Blocks)
	if err := s.plan(e, false, e.plain); err != nil {
		return nil, err
	}
	skew, err := s.near.Skew(ctx, x, Noise{Blocks: blocks})
	effects := s.newVector()
	if err == nil {
		err = e.addSkew(ctx, skew, effects, 1, blocks)
	}
	s.near.sample.Effects.addTo(skew[len(e.theta):], 1, effects)
	return skew, err
}

func (s *Series) newVector() design.ByRole {
	return s.sample.Model.Layout.NewVector(s.design.Tree.Len())
}

// renumber puts blocks, which may be nil, in the order of the tree.
func (s *Series) renumber(blocks *design.NodeBlocks) *design.NodeBlocks {
	if blocks == nil {
		return nil
	}
	ids, r := s.design.Tree.IDs, &design.NodeBlocks{Diagonal: s.newVector()}
	for node, i := range ids {
		r.Diagonal[0][node], r.Diagonal[1][node] = blocks.Diagonal[0][i], blocks.Diagonal[1][i]
	}
	for node := 0; blocks.Coupling != nil && node < len(ids); node++ {
		r.Coupling = append(r.Coupling, blocks.Coupling[ids[node]])
	}
	return r
}

// linkStatistics returns the sufficient statistics.
func (s *Series) linkStatistics(e *expansion) []float64 {
	if len(s.statistics) == s.sample.Len() {
		return s.statistics
	}
	// The links, and then the mutual dyads, by the types of their nodes and with the sum of their distances.
	var counts [2][]float64
	var distances [2]float64
	for kind := range counts {
		counts[kind] = make([]float64, len(e.plain.tables[0]))
	}
	rows, mutual := s.sample.Rows.(*design.Design), s.sample.Model.Family.Mutual()
	s.design.EachLink(func(i, j int) {
		cell, x := s.design.Cell(i, j), rows.ValueAt(e.distance, i, j)
		counts[0][cell]++
		if distances[0] += x; mutual && i < j && s.design.Linked(j, i) {
			counts[1][cell]++
			distances[1] += x
		}
	})
	s.statistics = nil
	for _, t := range e.plain.terms {
		kind := t.first() / mutualIndex
		s.statistics = append(s.statistics, kernel.Dot(counts[kind], t.tables[t.first()])+t.slope*distances[kind])
	}
	sums := s.sample.Survey.Sums
	s.statistics = append(s.statistics, s.sample.Effects.Gather(design.ByRole{sums[0], sums[len(sums)-1]})...)
	return s.statistics
}

var errWild = errors.New("the odds are so high that most pairs would be summed one by one")

// plan keeps the plan for as long as it can, since each new one changes the last digits of the objective. Only a
// long step makes a small drift worth a new one. At a trial point, it refuses a plan that would take far longer.
func (s *Series) plan(e *expansion, trial bool, summands ...summand) error {
	const slight, mostGrowth, longPass = multipole.Slack / 4, 8, 2e9
	r := e.request(summands)
	rise, drift := e.drift(s.planned, r)
	_, step := e.drift(s.latest, r)
	if s.latest = r; rise > multipole.Slack || drift > slight && step > slight {
		plan := s.design.Tree.Plan(r)
		if trial && s.planned != nil && s.planned.Heights[0] != unweighted && plan.Cost > max(mostGrowth*s.patches.Plan.Cost, longPass) {
			return errWild
		}
		s.planned, s.patches.Plan = r, plan
	}
	more := max(s.patches.Plan.Bytes()-s.reserved, 0)
	s.reserved += more
	e.setMonomials(s.patches.Plan.Series)
	return s.tiles.job.Need(more)
}

// drift bounds how far the logarithms of the odds have risen, and moved, from one request to another.
func (e *expansion) drift(from, to *multipole.Request) (rise, moved float64) {
	if from == nil || from.Refinement != to.Refinement {
		return math.Inf(1), math.Inf(1)
	}
	var up, down float64
	for i, height := range to.Heights {
		up, down = max(up, height-from.Heights[i]), max(down, from.Heights[i]-height)
	}
	for at, b := range to.Bounds {
		old := from.Bounds[at]
		turn := math.Abs(b.Slope-old.Slope) * e.reach
		rise, moved = max(rise, 2*b.Share*up+turn+b.Offset-old.Offset), max(moved, 2*b.Share*max(up, down)+turn+math.Abs(b.Offset-old.Offset))
	}
	if math.IsNaN(rise + moved) {
		return math.Inf(1), math.Inf(1)
	}
	return rise, moved
}

func (s *Series) calibrating(ctx context.Context, x []float64, c Calibration) (*calibrationSums, error) {
	shifted := slices.Clone(x)
	floats.AddConst(c.Link/2, s.sample.Parts(shifted).Large)
	e := s.expandAt(shifted)
	floats.AddConst(c.Mutual, e.plain.tables[mutualIndex])
	if err := s.plan(e, false, e.plain); err != nil {
		return nil, err
	}
	sums, err := s.near.calibrating(ctx, x, c)
	fields := e.newFields(func(m monomial) int { return min(m.share(), 1) }, func(int, *multipole.Reading) {})
	if err = cmp.Or(err, e.sum(ctx, fields)); err != nil {
		return nil, err
	}
	for at, m := range e.monomials {
		e.eachTotal(m, fields[at], e.plain, func(n multiples, _ int, totals [3]float64) {
			links, both := n[0]+n[1], n[mutualIndex]
			kernel.Axpy(sums[:], totals[0], []float64{-1, -links, -both, links * links, links * both, links * both, both * both, both})
		})
	}
	sums[calibratedLogLikAt] += c.Link * s.sample.Survey.Total
	sums[calibratedScoreAt] += s.sample.Survey.Total
	return sums, nil
}

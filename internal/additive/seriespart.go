package additive

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/multipole"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A seriesPart sums over the pairs of one part of a design, as if none were a link. Its
// vectors by node are in the order of its tree. Each pass visits the patches, and then adds the far dyads.
type seriesPart struct {
	series  *Series
	of      design.Part
	patches *design.Patches
	near    *Sweeps
	places  []int // of its nodes in the order of the first part, unless it is that
	// planned is what the plan of the patches was made for, and latest what the last pass asked.
	planned, latest *multipole.Request
}

func (s *Series) newPart(of design.Part, patches *design.Patches) *seriesPart {
	renumbered := *s.sample
	renumbered.Effects = s.sample.Effects.renumbered(of.Tree.IDs)
	p := &seriesPart{series: s, of: of, patches: patches, near: byPasses(s.tiles.job, &renumbered, patches)}
	for node := 0; s.parts != nil && node < of.Tree.Len(); node++ {
		p.places = append(p.places, s.parts[0].near.sample.Effects.List[renumbered.Effects.positions[0][node]].Node)
	}
	return p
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

func (p *seriesPart) newVector() design.ByRole {
	return p.near.geometry.Layout.NewVector(p.of.Tree.Len())
}

// renumber puts blocks, which may be nil, in the order of the tree.
func (p *seriesPart) renumber(blocks *design.NodeBlocks) *design.NodeBlocks {
	if blocks == nil {
		return nil
	}
	ids, r := p.of.Tree.IDs, &design.NodeBlocks{Diagonal: p.newVector()}
	for node, i := range ids {
		r.Diagonal[0][node], r.Diagonal[1][node] = blocks.Diagonal[0][i], blocks.Diagonal[1][i]
	}
	for node := 0; blocks.Coupling != nil && node < len(ids); node++ {
		r.Coupling = append(r.Coupling, blocks.Coupling[ids[node]])
	}
	return r
}

// addTo adds a vector, which may be nil, to one of the first part.
func (p *seriesPart) addTo(total, own []float64) {
	for node, v := range own {
		total[p.places[node]] += p.of.Sign * v
	}
}

func (p *seriesPart) addByRole(total, own design.ByRole) {
	for role := range p.near.geometry.Layout.Width() {
		p.addTo(total[role], own[role])
	}
}

func (p *seriesPart) derive(ctx context.Context, x []float64, want Parts) (sums *derivativeSums, err error) {
	e := p.expandAt(x)
	if err := p.plan(e, x != nil, e.plain); err != nil {
		return nil, err
	}
	if want.Penalty = p.renumber(want.Penalty); x == nil {
		sums, err = p.near.sumUnweighted(ctx)
	} else {
		sums, err = p.near.sumAt(ctx, x, want)
	}
	if err == nil {
		err = e.addDerivatives(ctx, sums, want)
	}
	if err == nil && want.Penalty != nil {
		err = e.addSkew(ctx, sums.theta, sums.score, 0.5, want.Penalty)
	}
	return sums, err
}

// addDerivatives adds its own to those of the first part.
func (p *seriesPart) addDerivatives(total, own *derivativeSums) {
	total.logLik += p.of.Sign * own.logLik
	kernel.Axpy(total.theta, p.of.Sign, own.theta)
	kernel.Axpy(total.corner, p.of.Sign, own.corner)
	p.addByRole(total.score, own.score)
	p.addByRole(total.blocks.Diagonal, own.blocks.Diagonal)
	p.addTo(total.blocks.Coupling, own.blocks.Coupling)
	for k, column := range own.border {
		p.addByRole(total.border[k], column)
	}
}

func (p *seriesPart) exchange(ctx context.Context, x []float64, vectors []design.ByRole) (sweep.Sums, error) {
	e := p.expandAt(x)
	if err := p.plan(e, false, e.plain); err != nil {
		return sweep.Sums{}, err
	}
	sums, err := p.near.exchange(ctx, x, vectors)
	if err != nil {
		return sums, err
	}
	return sums, e.addExchanges(ctx, sums, vectors)
}

// addExchange is exchange for vectors and sums of the first part.
func (p *seriesPart) addExchange(ctx context.Context, total sweep.Sums, x []float64, vectors []design.ByRole) error {
	own := make([]design.ByRole, len(vectors))
	for c, v := range vectors {
		own[c] = p.newVector()
		for node, place := range p.places {
			own[c][0][node], own[c][1][node] = v[0][place], v[1][place]
		}
	}
	sums, err := p.exchange(ctx, x, own)
	for c := 0; err == nil && c < len(own); c++ {
		p.addByRole(p.near.Vector(total, c), p.near.Vector(sums, c))
	}
	return err
}

func (p *seriesPart) skew(ctx context.Context, x []float64, noise *design.NodeBlocks) ([]float64, error) {
	e := p.expandAt(x)
	if err := p.plan(e, false, e.plain); err != nil {
		return nil, err
	}
	skew, err := p.near.Skew(ctx, x, Noise{Blocks: noise})
	effects := p.newVector()
	err = cmp.Or(err, e.addSkew(ctx, skew, effects, 1, noise))
	p.near.sample.Effects.addTo(skew[len(e.theta):], 1, effects)
	return skew, err
}

func (p *seriesPart) totals(ctx context.Context, x []float64, noise *design.NodeBlocks, totals []Total) ([]Tally, error) {
	e, summands := p.expandAt(x), make([][]summand, len(totals))
	for t, total := range totals {
		summands[t] = e.summandsOf(total)
	}
	if err := p.plan(e, false, append(slices.Concat(summands...), e.plain)...); err != nil {
		return nil, err
	}
	tallies, err := p.near.Totals(ctx, x, Noise{Blocks: noise}, totals)
	return tallies, cmp.Or(err, e.addTotals(ctx, tallies, summands, noise))
}

func (p *seriesPart) calibrating(ctx context.Context, x []float64, c Calibration) (*calibrationSums, error) {
	shifted := slices.Clone(x)
	floats.AddConst(c.Link/2, p.series.sample.Parts(shifted).Large)
	e := p.expandAt(shifted)
	floats.AddConst(c.Mutual, e.plain.tables[mutualIndex])
	if err := p.plan(e, false, e.plain); err != nil {
		return nil, err
	}
	sums, err := p.near.calibrating(ctx, x, c)
	return sums, cmp.Or(err, e.addCalibration(ctx, sums))
}

var errWild = errors.New("the odds are so high that most pairs would be summed one by one")

// plan keeps the plan for as long as it can, since each new one changes the last digits of the objective. Only a
// long step makes a small drift worth a new one. At a trial point, it refuses a plan that would take far longer.
func (p *seriesPart) plan(e *expansion, trial bool, summands ...summand) error {
	const slight, mostGrowth, longPass = multipole.Slack / 4, 8, 2e9
	r := e.request(summands)
	rise, drift := e.drift(p.planned, r)
	_, step := e.drift(p.latest, r)
	if p.latest = r; rise > multipole.Slack || drift > slight && step > slight {
		plan := p.of.Tree.Plan(r)
		if trial && p.planned != nil && p.planned.Bounds[0].Heights[0] != unweighted && plan.Cost > max(mostGrowth*p.patches.Plan.Cost, longPass) {
			return errWild
		}
		p.planned, p.patches.Plan = r, plan
	} else {
		// A plan that serves twice was not made for a mere trial.
		p.series.design.Announce(p.series.tiles.job, p.patches.Plan)
	}
	e.setMonomials(p.patches.Plan.Series)
	return p.series.reserve(p.patches.Plan)
}

// drift bounds how far the logarithms of the odds have risen, and moved, from one request to another.
func (e *expansion) drift(from, to *multipole.Request) (rise, moved float64) {
	if from == nil || from.Refinement != to.Refinement {
		return math.Inf(1), math.Inf(1)
	}
	for at, b := range to.Bounds {
		old, up, down := from.Bounds[at], 0.0, 0.0
		for i, height := range b.Heights {
			up, down = max(up, height-old.Heights[i]), max(down, old.Heights[i]-height)
		}
		turn := math.Abs(b.Slope-old.Slope) * e.reach
		rise, moved = max(rise, 2*up+turn+b.Offset-old.Offset), max(moved, 2*max(up, down)+turn+math.Abs(b.Offset-old.Offset))
	}
	if math.IsNaN(rise + moved) {
		return math.Inf(1), math.Inf(1)
	}
	return rise, moved
}

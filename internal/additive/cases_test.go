package additive_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

// A storage is a layout with a source of rows.
type storage struct {
	name   string
	layout design.Layout
	listed bool
}

var (
	directedTiles = storage{"SenderReceiver/tiles", design.SenderReceiver, false}
	storages      = []storage{
		{"Sum/tiles", design.Sum, false}, {"Sum/list", design.Sum, true}, {"Difference/list", design.Difference, true},
		directedTiles, {"SenderReceiver/list", design.SenderReceiver, true},
	}
)

// A row is an observed pair. Its terms near and kin are the same in both directions.
type row struct {
	i, j                         int
	y, trials, x, met, near, kin float64
}

func columns(names ...string) []dyadic.Term {
	var terms []dyadic.Term
	for _, name := range names {
		terms = append(terms, dyadic.Column(name))
	}
	return terms
}

// open stores rows on n nodes, with the given terms.
func (s storage) open(t *testing.T, j *job.Job, n int, rows []row, m additive.Model, terms []design.Term) (*frame.Network, design.Rows, design.Source) {
	labels := make([]string, n)
	for i := range labels {
		labels[i] = fmt.Sprint(i)
	}
	b := dyadic.Builder{
		Directed: s.layout != design.Sum, Shape: dyadic.PairTable, Nodes: check.Must(dyadic.NewNodes(labels)),
		Columns: []string{"y", "trials", "x", "met", "near", "kin"},
	}
	for _, r := range rows {
		b.Add(labels[r.i], labels[r.j], r.y, r.trials, r.x, r.met, r.near, r.kin)
	}
	net := frame.Open(check.Must(b.Build()))
	var stored design.Rows
	if s.listed {
		stored = check.Must(design.NewList(t.Context(), j, net, design.Listing{Layout: s.layout, Outcome: dyadic.Column("y"), Terms: terms}))
	} else {
		stored = check.Must(design.Bind(j, net, design.Spec{Outcome: dyadic.Column("y"), Terms: terms, WholeDyads: m.Family.Mutual()}))
	}
	return net, stored, check.Must(stored.NewSource(j, m.Needs(0, 0)))
}

// A combination is a family on a storage.
type combination struct {
	book    textbook // zero for dyads
	storage storage
	// uneven gives rows several trials if the family has them, and gives node 0 only zeros, so that its rows may be dropped.
	uneven bool
}

func eachCombination(t *testing.T, test func(*testing.T, *fixture)) {
	all := []combination{{storage: directedTiles}}
	for _, book := range textbooks {
		for _, s := range storages {
			all = append(all, combination{book, s, false}, combination{book, s, true})
		}
	}
	for _, c := range all {
		name := fmt.Sprintf("%s/%s/uneven=%v", c.book.name, c.storage.name, c.uneven)
		if c.dyads() {
			name = "Dyad"
		}
		t.Run(name, func(t *testing.T) { test(t, c.prepare(t)) })
	}
}

func (c combination) dyads() bool { return c.book.scalar == nil }

func (c combination) hasTrials() bool {
	return c.uneven && (c.book.name == "Logit" || c.book.name == "Probit")
}

// nodes is enough for three tiles. Pairs are missing only among the first 32, so that one tile is full.
const nodes = 35

func (c combination) draw(rng *rand.Rand) (rows []row) {
	scalar := c.book.scalar
	if c.dyads() {
		scalar = family.Logit{}
	}
	for pair := range nodes * nodes {
		i, j := pair/nodes, pair%nodes
		if i >= j || j < 32 && rng.IntN(2) == 0 {
			continue
		}
		ends, near, kin := [][2]int{{i, j}, {j, i}}, 3+rng.Float64(), float64(rng.IntN(2))
		if c.storage.layout == design.Sum {
			ends = ends[rng.IntN(2):][:1]
		}
		for _, end := range ends {
			r := row{i: end[0], j: end[1], trials: 1, x: 2 + 3*rng.Float64(), met: float64(rng.IntN(2)), near: near, kin: kin}
			if c.hasTrials() {
				r.trials = float64(rng.IntN(4))
			}
			if r.y = scalar.Draw(rng, 0.5, r.trials, 1); c.uneven && r.i == 0 {
				r.y = 0
			} else if c.uneven && r.j == 0 {
				// In a comparison, node 0 loses from this end too.
				r.y = map[bool]float64{true: r.trials}[c.storage.layout == design.Difference]
			}
			if j >= 32 || c.dyads() || rng.IntN(8) > 0 {
				rows = append(rows, r)
			}
		}
	}
	return rows
}

// A fixture is the sums of a combination beside their reference.
type fixture struct {
	job       *job.Job
	sample    *additive.Sample
	sums      *additive.Sweeps
	reference *reference
	rng       *rand.Rand
}

func (c combination) prepare(t *testing.T) *fixture {
	ctx, rng := t.Context(), rand.New(rand.NewPCG(1, 2))
	m := additive.Model{Layout: c.storage.layout, Family: family.Independent{Scalar: c.book.scalar}, X: design.Terms(columns("x", "met"), "", false)}
	pulls := family.Gaussian{}.Pulls
	if c.dyads() {
		m.Family, m.Z, m.MutualConstant = family.Dyad{}, design.Terms(columns("near", "kin"), design.MutualPrefix, true), true
	} else {
		pulls = c.book.scalar.Pulls
	}
	terms, selection := m.Terms(), design.Selection{Successes: true}
	if c.hasTrials() {
		terms, selection.Extras = design.Extras{Trials: dyadic.Column("trials")}.After(terms)
	}
	j, rows := check.Must(job.New(ctx, dyadic.Options{Workers: 2})), c.draw(rng)
	net, stored, source := c.storage.open(t, j, nodes, rows, m, terms)
	kept := check.Must(additive.Keep(ctx, j, selection.Of(source), pulls))
	selection.Labels = kept.Labels
	survey := check.Must(selection.Of(source).Survey(ctx))
	s := &additive.Sample{Model: m, Net: net, Rows: stored, Selection: selection, Survey: survey, Effects: kept.Effects}
	s.Coefficients = m.Standardize(source, survey)
	return &fixture{j, s, additive.BySweeps(j, s, source), &reference{c.book, s, c.units(s, rows)}, rng}
}

func (c combination) units(s *additive.Sample, rows []row) (units []unit) {
	term := func(k int, value float64) entry {
		return entry{k, (value - s.Coefficients[k].Scaling.Centre) / s.Coefficients[k].Scaling.Scale}
	}
	for _, r := range rows {
		from, to := s.Effects.OfRow(r.i, r.j)
		if r.trials == 0 || from < 0 || to < 0 {
			continue
		}
		k := len(s.Coefficients)
		index := []entry{term(0, r.x), term(1, r.met), {k + from, 1}, {k + to, s.Model.Layout.Sign()}}
		if !c.dyads() || r.i < r.j {
			units = append(units, unit{[][]entry{index}, []float64{r.y / r.trials}, r.trials, []float64{r.met}})
			continue
		}
		// The two rows of a dyad are neighbours.
		u := &units[len(units)-1]
		u.indices = append(u.indices, index, []entry{{2, 1}, term(3, r.near), term(4, r.kin)})
		u.outcomes, u.met = append(u.outcomes, r.y), append(u.met, r.met, r.kin)
	}
	return units
}

// random returns n moderate numbers.
func (f *fixture) random(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = f.rng.Float64() - 0.5
	}
	return v
}

func (f *fixture) point() []float64 { return f.random(f.sample.Len()) }

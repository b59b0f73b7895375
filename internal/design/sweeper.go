package design

import (
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A Sweeper runs passes over a design, one at a time.
type Sweeper struct {
	*Design
	Workers int
	Ones    []float64 // a plane of ones, as long as any

	job     *job.Job
	reducer *sweep.Reducer
	loaders []*loader
	cache   []*keptTile // by index; nil if tiles are recomputed, and nil for a tile that no pass has loaded
}

// Workers is how many of a job's workers a network of n nodes can keep busy.
func Workers(j *job.Job, n int) int { return max(1, min(j.Workers, sweep.NewGrid(n).Bands())) }

// Bytes estimates the memory of a Sweeper without its cache, with the sums of
// its largest pass and so many planes of the model's own for each worker.
func Bytes(workers, nodes, terms, planes int, sums sweep.Shape) float64 {
	plane := sweep.PlaneBytes(sweep.NewGrid(nodes).MaxCells())
	return plane*float64(1+workers*(planes+loaderPlanes(1+terms))) + 8*float64(sums.Size(nodes))*float64(1+sweep.Buffers(workers))
}

// NewSweeper returns a Sweeper that recomputes every tile in every pass.
func (d *Design) NewSweeper(j *job.Job, workers int) *Sweeper {
	s := &Sweeper{Design: d, Workers: workers, Ones: vec.Filled(d.Grid.MaxCells(), 1), job: j, reducer: sweep.NewReducer(workers)}
	for range workers {
		s.loaders = append(s.loaders, newLoader(d, s.Ones))
	}
	return s
}

// CacheBytes bounds the memory of so many planes for every tile that has an observed pair.
func (d *Design) CacheBytes(planes int) float64 {
	const headers = 400
	tiles := d.Grid.Tiles()
	index := 8 * float64(tiles)
	if d.Net.PairTable {
		tiles = min(tiles, d.Net.Index.Slots())
	}
	return index + float64(tiles)*(headers+float64(planes)*(64+sweep.PlaneBytes(d.Grid.MaxCells())))
}

// Affords sets aside memory for so many planes of every tile, if there is room and
// it is worth it. Tiles of an edge list with terms from nodes are cheap to recompute,
// and their cache could be far larger than the data.
func (d *Design) Affords(j *job.Job, planes int, drop func()) *job.Cache {
	const mostForCheapTiles = 200 << 20
	cheap := !d.Net.PairTable && !slices.ContainsFunc(d.Columns[1:], func(c Column) bool { return c.bound.NodeAttributes() == nil })
	if cheap && d.CacheBytes(planes) > mostForCheapTiles {
		return nil
	}
	return j.Spare(d.CacheBytes(planes), drop)
}

// CacheIfRoom makes passes keep the tiles that they load, if the job affords that.
func (s *Sweeper) CacheIfRoom(j *job.Job) {
	if s.Affords(j, s.valuePlanes()+s.Sides, func() { s.cache = nil }) != nil {
		s.cache = make([]*keptTile, s.Grid.Tiles())
	}
}

// Peel removes the nodes that drop names, with all their pairs, until it names none. It returns the last survey.
func (s *Sweeper) Peel(ctx context.Context, survey *Survey, drop func(survey *Survey, gridNode int) bool) (*Survey, error) {
	for s.exclude(survey, drop) {
		// Nodes that were equal may have lost different links.
		if s.Classes != nil {
			if err := s.merger.apply(s.merger.classify()); err != nil {
				return nil, err
			}
			*s = *s.NewSweeper(s.job, s.Workers)
		}
		var err error
		if s.Separable != nil {
			if s.Separable, err = s.Separable.peeled(ctx, drop); err != nil {
				return nil, err
			}
		}
		if survey, err = s.Survey(ctx); err != nil {
			return nil, err
		}
	}
	return survey, nil
}

// exclude is one round of Peel. It reports whether drop named a node.
func (d *Design) exclude(survey *Survey, drop func(survey *Survey, gridNode int) bool) (found bool) {
	for i := range d.Net.Nodes.Len() {
		if node := d.GridNode(i); node < 0 || !drop(survey, node) {
			continue
		}
		if d.excluded == nil {
			d.excluded = make([]bool, d.Net.Nodes.Len())
		}
		d.excluded[i], found = true, true
	}
	return found
}

// SkipOutcome says that later passes do not read the outcome. For an edge list
// whose terms come from nodes, recomputed tiles then need not look at the rows.
func (s *Sweeper) SkipOutcome() {
	for _, l := range s.loaders {
		l.skipRows = !s.Net.PairTable && !s.Columns[0].bound.MayMiss
	}
}

// Standardize has later passes see column c in other units.
func (s *Sweeper) Standardize(c int, scaling Scaling) {
	s.Columns[c].Scaling = scaling
	if slices.ContainsFunc(s.cache, func(t *keptTile) bool { return t != nil && t.standardized }) {
		// It holds the column in the units that it had.
		clear(s.cache)
	}
}

// Run visits every tile that has an observed pair, and returns what the visits added to their sums.
func (s *Sweeper) Run(ctx context.Context, shape sweep.Shape, visit func(worker int, t *Tile, sums sweep.Sums)) (sweep.Sums, error) {
	return s.RunBands(ctx, shape, 1, visit, nil)
}

// RunBands is Run on only every stride-th diagonal of tiles, which gives each
// node about the same share of its pairs. If finish is not nil, it follows the visits of each band.
func (s *Sweeper) RunBands(ctx context.Context, shape sweep.Shape, stride int,
	visit func(worker int, t *Tile, sums sweep.Sums), finish func(worker int, band sweep.Tile, sums sweep.Sums),
) (sweep.Sums, error) {
	return s.tiles(ctx, shape, func(worker int, at sweep.Tile, sums sweep.Sums) error {
		if (at.Col-at.Row)/s.Grid.Width%stride == 0 {
			t, err := s.tile(s.loaders[worker], at)
			if err != nil {
				return err
			}
			if t != nil {
				visit(worker, t, sums)
			}
		}
		if finish != nil && s.Grid.Last(at) {
			finish(worker, at, sums)
		}
		return nil
	})
}

// RunShapes is Run for a pass that reads no data, only what earlier passes stored by tile.
func (s *Sweeper) RunShapes(ctx context.Context, shape sweep.Shape, visit func(worker int, t sweep.Tile, sums sweep.Sums)) (sweep.Sums, error) {
	return s.tiles(ctx, shape, func(worker int, t sweep.Tile, sums sweep.Sums) error {
		visit(worker, t, sums)
		return nil
	})
}

// tile returns nil if no pair is observed.
func (s *Sweeper) tile(l *loader, at sweep.Tile) (*Tile, error) {
	if s.cache == nil || s.cache[at.Index] == nil {
		t, err := l.load(at)
		switch {
		case err != nil:
			return nil, err
		case s.cache != nil:
			s.cache[at.Index] = l.keep(t)
		case t.observed == 0:
			return nil, nil
		default:
			l.standardize(t)
			return t, nil
		}
	}
	kept := s.cache[at.Index]
	if kept == emptyTile {
		return nil, nil
	}
	if !kept.standardized {
		kept.standardized = l.standardize(&kept.tile)
	}
	return l.open(kept), nil
}

// EachPair visits the observed pairs in turn, from i to j, until visit returns false.
func (s *Sweeper) EachPair(ctx context.Context, visit func(i, j int) bool) (err error) {
	if s.Separable != nil {
		s.Separable.eachPair(visit)
		return nil
	}
	for task, more := 0, true; more && task < s.Grid.Tasks(); task++ {
		s.Grid.Each(task, func(at sweep.Tile) bool {
			var t *Tile
			t, err = s.counts(ctx, at)
			more = err == nil && t.eachPair(visit)
			return more
		})
	}
	return err
}

// counts returns a tile of which only the counts may be read.
func (s *Sweeper) counts(ctx context.Context, at sweep.Tile) (*Tile, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if s.cache == nil || s.cache[at.Index] == nil {
		return s.loaders[0].load(at)
	}
	return &s.cache[at.Index].tile, nil
}

func (t *Tile) eachPair(visit func(i, j int) bool) bool {
	for cell := 0; t.observed > 0 && cell < t.Cells(); cell++ {
		i, j := t.Pair(cell)
		if t.Count[0][cell] > 0 && !visit(i, j) || t.Count[1] != nil && t.Count[1][cell] > 0 && !visit(j, i) {
			return false
		}
	}
	return true
}

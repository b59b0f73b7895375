package additive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A sandwich adds up the outer products of the clusters' influences. An influence has an entry for each
// direction. The first directions move the coefficients, with the effects following, and the information along them is the
// identity. The others move the effects alone, and serve the functions that depend on those.
type sandwich struct {
	sums       *Sweeps
	errors     dyadic.Errors
	at         Point
	directions []Point
	// loadings says how each function changes with the entries of an influence.
	loadings *mat.Dense
	clusters []*cluster // by worker
}

// The scalars of its pass. The lower triangle of the sum of outer products follows, and then that for pairs of two different nodes alone.
const (
	clustersAt = iota
	decisiveAt
	meatAt
)

// Sandwich implements Sums.
func (s *Sweeps) Sandwich(ctx context.Context, at *Solution, errors dyadic.Errors, gradients [][]float64) (*mat.SymDense, design.Notes, error) {
	w, err := s.newSandwich(ctx, at, errors, gradients)
	if err != nil {
		return nil, nil, err
	}
	sums, err := w.addUp(ctx)
	if err != nil {
		return nil, nil, err
	}
	notes, err := w.notes(sums)
	if err != nil {
		return nil, nil, err
	}
	meat := w.meat(sums, 0)
	// Against the information, which is the identity, this is the square of a typical residual.
	if !(meat.At(0, 0) > 1e-20) && s.sample.Model.Family != (family.Independent{Scalar: family.Gaussian{}}) {
		return nil, nil, fail.NoEstimate("use errors of the kind Model", "the fit is exact, so a sandwich has no residuals to measure")
	}
	covariance := vec.Sandwich(w.loadings, meat)
	if errors.Kind == dyadic.Node {
		covariance, err = w.acrossNodes(sums, covariance, &notes)
	}
	return covariance, notes, err
}

func (s *Sweeps) newSandwich(ctx context.Context, at *Solution, errors dyadic.Errors, gradients [][]float64) (*sandwich, error) {
	sample, k := s.sample, len(at.Response)
	directions := sample.whitened(vec.SymOf(k, func(a, b int) float64 { return at.Covariance.At(a, b) / at.Dispersion }), at.Response)
	var large [][]float64
	loadings := vec.Zeros(len(gradients), k+len(gradients))
	for f, gradient := range gradients {
		for a, direction := range directions {
			loadings[f][a] = kernel.Dot(gradient, direction)
		}
		if _, lambda := sample.Split(gradient); vec.MaxAbs(lambda) > 0 {
			loadings[f][k+len(large)], large = 1, append(large, lambda)
		}
	}
	solved, err := s.Information(at.X, at.Blocks).SolveLarge(ctx, large...)
	if err != nil {
		return nil, err
	}
	for _, lambda := range solved {
		directions = append(directions, slices.Concat(make([]float64, k), lambda))
	}
	w := s.sandwichAlong(at, errors, directions, k)
	w.loadings = mat.NewDense(len(gradients), len(directions), nil)
	for f, row := range loadings {
		w.loadings.SetRow(f, row[:len(directions)])
	}
	return w, nil
}

// sandwichAlong takes directions of which so many move the coefficients.
func (s *Sweeps) sandwichAlong(at *Solution, errors dyadic.Errors, directions [][]float64, coefficients int) *sandwich {
	sample := s.sample
	w := &sandwich{sums: s, errors: errors, at: sample.Point(at.X)}
	for _, direction := range directions {
		w.directions = append(w.directions, sample.Point(direction))
	}
	information := make([]float64, len(sample.Effects.List))
	for e := range information {
		information[e] = at.Blocks.Matrix.At(e, e)
	}
	for range s.workers {
		w.clusters = append(w.clusters, newCluster(sample, information, coefficients, len(directions), errors))
	}
	return w
}

// addUp visits every cluster. Those of a column are spread over the blocks, so their rows are stored first.
func (w *sandwich) addUp(ctx context.Context) (sweep.Sums, error) {
	s, size := w.sums, len(w.directions)
	shape := sweep.Shape{Scalars: meatAt + size*size}
	if w.errors.Kind == dyadic.Node {
		shape = sweep.Shape{Scalars: meatAt + 2*size*size, Vectors: size}
	}
	scratch, stored := make([]scoredRows, len(s.workers)), make([]scoredRows, s.geometry.Blocks)
	if w.errors.Kind == dyadic.Cluster {
		bytes := 2 * float64(s.sample.Survey.Pairs) * float64(scoredRowBytes+8*size)
		if err := s.job.Need(bytes); err != nil {
			return sweep.Sums{}, err
		}
		defer s.job.Release(bytes)
	}
	sums, err := s.Run(ctx, shape, s.geometry.Sides*size, func(worker *Worker, sums sweep.Sums) {
		if w.errors.Kind == dyadic.Cluster {
			w.score(worker, &stored[worker.Block.Tile.Index])
			return
		}
		rows := &scratch[worker.ID]
		w.score(worker, rows)
		w.addRuns(w.clusters[worker.ID], rows, sums)
	})
	if err == nil && w.errors.Kind == dyadic.Cluster {
		w.addRuns(w.clusters[0], byCluster(stored, size), sums)
	}
	return sums, err
}

// score sets dst to the rows of a worker's block. Those of a dyad are neighbours.
func (w *sandwich) score(worker *Worker, dst *scoredRows) {
	b, sample, planes := worker.Block, w.sums.sample, &worker.Planes
	worker.Evaluate(w.at)
	slopes := make([]kernel.Triple, len(w.directions))
	for a, direction := range w.directions {
		worker.Free = worker.Free.TakeAll(b.Cells(), slopes[a][:b.Sides])
		worker.setChanges(&slopes[a], direction)
	}
	dst.rows, dst.slopes = dst.rows[:0], dst.slopes[:0]
	pairInformation := worker.pairInformation()
	for cell := range b.Cells() {
		for side, trials := range b.Trials[:b.Sides] {
			if !(trials[cell] > 0) {
				continue
			}
			i, j := b.Pair(side, cell)
			from, to := sample.Effects.OfRow(i, j)
			row := scoredRow{from: int32(from), to: int32(to), score: planes.Score[side][cell], curvature: planes.Curvature[kernel.Entry(side, side)][cell]}
			if row.i, row.j = int32(i), int32(j); sample.Survey.Levels != nil {
				row.i, row.j = row.i/int32(len(sample.Survey.Levels)), row.j/int32(len(sample.Survey.Levels))
			}
			if pairInformation != nil {
				row.pairInformation = pairInformation[cell]
			}
			if w.errors.Kind == dyadic.Cluster {
				row.cluster = int32(sample.Selection.Extras.Cluster.Of(b)[side][cell])
			}
			dst.rows = append(dst.rows, row)
			for a := range slopes {
				dst.slopes = append(dst.slopes, slopes[a][side][cell])
			}
		}
	}
}

// byCluster joins the rows of all blocks, with those of each cluster together and in their order.
func byCluster(blocks []scoredRows, size int) *scoredRows {
	var all scoredRows
	clusters := int32(0)
	for _, b := range blocks {
		for _, row := range b.rows {
			all.rows, clusters = append(all.rows, row), max(clusters, row.cluster+1)
		}
	}
	order, places := make([]int32, len(all.rows)), make([]int32, len(all.rows))
	for at := range places {
		places[at] = int32(at)
	}
	frame.CountingSort(order, places, int(clusters), func(at int32) int32 { return all.rows[at].cluster })
	for place, at := range order {
		places[at] = int32(place)
	}
	all.slopes = make([]float64, size*len(places))
	for _, b := range blocks {
		for at, row := range b.rows {
			all.rows[places[at]] = row
			copy(all.slopes[size*int(places[at]):], b.slopes[size*at:][:size])
		}
		places = places[len(b.rows):]
	}
	return &all
}

// addRuns adds the clusters of some rows, in which those of each are neighbours.
func (w *sandwich) addRuns(c *cluster, all *scoredRows, sums sweep.Sums) {
	size := len(w.directions)
	for rows, slopes := all.rows, all.slopes; len(rows) > 0; {
		first, end := &rows[0], firstCluster(rows, w.errors.Kind)
		influence, decisive := c.influence(rows[:end], slopes[:end*size])
		if sums.Scalars[clustersAt]++; decisive {
			sums.Scalars[decisiveAt]++
			c.decisive.Add(int(first.i), int(first.j), 1)
		}
		addOuter(sums.Scalars[meatAt:], influence)
		if w.errors.Kind == dyadic.Node {
			w.addToNodes(sums, first, influence)
		}
		rows, slopes = rows[end:], slopes[end*size:]
	}
}

func (w *sandwich) addToNodes(sums sweep.Sums, row *scoredRow, influence []float64) {
	for a, u := range influence {
		if sums.Vector(a)[row.i] += u; row.i != row.j {
			sums.Vector(a)[row.j] += u
		}
	}
	if row.i != row.j {
		addOuter(sums.Scalars[meatAt+len(influence)*len(influence):], influence)
	}
}

// addOuter adds u u' to the lower triangle of a row-major matrix.
func addOuter(sum, u []float64) {
	const fewestForKernel = 8
	for a, value := range u {
		row := sum[a*len(u):][:a+1]
		if a >= fewestForKernel {
			kernel.Axpy(row, value, u)
			continue
		}
		for b := range row {
			row[b] += value * u[b]
		}
	}
}

func (w *sandwich) meat(sums sweep.Sums, which int) *mat.SymDense {
	size := len(w.directions)
	return vec.SymOf(size, func(a, b int) float64 { return sums.Scalars[meatAt+(which*size+b)*size+a] })
}

func (w *sandwich) notes(sums sweep.Sums) (notes design.Notes, err error) {
	const fewest = 30
	count, unit := int(sums.Scalars[clustersAt]), "cluster"
	if count < 2 {
		return nil, fail.Input("use another column, or another kind of errors", "a sandwich needs at least two clusters, and the rows of the fit form one")
	}
	if w.errors.Kind == dyadic.Node {
		count, unit = w.sums.sample.Survey.Nodes, "node"
		// Two-way clustering is as uncertain as its smaller way.
		if sample := w.sums.sample; sample.Net.TwoMode() {
			byMode := sample.Survey.ByMode(sample.Net.Nodes)
			count = slices.Min(byMode[:])
		}
	}
	if count < fewest {
		notes.Add(dyadic.NoteFewClusters, count, nil, "The standard errors rest on only %s, so they are uncertain, and intervals may be too short.", phrase.Count(count, unit))
	}
	if decisive := int(sums.Scalars[decisiveAt]); decisive > 0 {
		var shown []design.TopPairs
		for _, c := range w.clusters {
			shown = append(shown, c.decisive)
		}
		pairs := design.MergeTopPairs(shown).Labels(w.sums.sample.Net)
		notes.Add(dyadic.NoteDecisiveClusters, decisive, nil,
			"Over half of the information on some coefficient lies in one cluster, whose noise a sandwich cannot see, so its standard error may be far too small. That holds for %s, with the rows of %s.",
			phrase.Count(decisive, "cluster"), design.PairList(pairs, 0))
		notes[len(notes)-1].Pairs = pairs
	}
	return notes, nil
}

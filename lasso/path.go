package lasso

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// The solver stops at these values of d'Hd: for a fit that is reported, and for one that only competes.
const reported, competing = 1e-14, 1e-8

// A full step in a rare attribute would overflow.
const mostBinaryStep = 2

// maximize reports progress towards a fraction of the work. Without a penalty it tests for separation.
func (lk *likelihood) maximize(ctx context.Context, penalty optim.Penalty, start optim.Quadratic, tolerance, fraction float64) (optim.Solution, error) {
	if lk.features.extreme && lk.excess == nil {
		return lk.maximizeExtreme(ctx, penalty, start.X, tolerance, fraction)
	}
	f := optim.Concave{Evaluate: lk.evaluate, Curvature: lk.curvature(1)}
	if stride := lk.data.design.Grid.Bands() / 16; stride > 1 {
		f.RoughCurvature = lk.curvature(stride)
	}
	if penalty.L1 == nil && penalty.L2 == nil {
		f.Size = lk.stepSize
	}
	f.MaxStep = vec.Filled(len(lk.features.chosen), math.Inf(1))
	for at, k := range lk.features.chosen {
		if lk.data.terms[k].binary {
			f.MaxStep[at] = mostBinaryStep
		}
	}
	return optim.ProximalNewton{Tolerance: tolerance, MaxIterations: lk.job.MaxIterations, Progress: func(optim.Step) {
		lk.job.Iterate(fraction)
	}}.Maximize(ctx, f, penalty, start)
}

// A path is the adaptive lasso on a grid of penalties, from the strongest down. Vectors hold the kept coefficients.
type path struct {
	pilot   optim.Solution
	weights []float64 // 0 for a coefficient without penalty
	lambdas []float64
	top     optim.Quadratic // the solution at the strongest penalty of a full grid
	price   float64
}

func (data *observations) penalised(k int) bool {
	return data.spec.PenalizeAll || k >= data.spec.constants()
}

func (lk *likelihood) newPath(ctx context.Context) (p *path, err error) {
	p = &path{price: lk.spec.Criterion.price(lk.data.dyads), weights: make([]float64, len(lk.data.kept)), top: optim.Quadratic{X: lk.data.start()}}
	if p.top.Value, p.top.Gradient, err = lk.evaluate(ctx, p.top.X); err != nil {
		return nil, err
	}
	ridge := make([]float64, len(lk.data.kept))
	for at, k := range lk.data.kept {
		if t := lk.data.terms[k]; k >= lk.spec.constants() && !t.binary {
			ridge[at] = 4 * t.spread * t.spread
		} else if lk.data.penalised(k) {
			ridge[at] = 1
		}
	}
	if p.pilot, err = lk.maximize(ctx, optim.Penalty{L2: ridge}, p.top, reported, 0.5); err != nil {
		return nil, err
	}
	if lk.spec.PenalizeAll {
		p.top.X = make([]float64, len(lk.data.kept))
		if p.top.Value, p.top.Gradient, err = lk.evaluate(ctx, p.top.X); err != nil {
			return nil, err
		}
	}
	for at, k := range lk.data.kept {
		if lk.data.penalised(k) {
			p.weights[at] = 1 / math.Abs(p.pilot.X[at])
		}
	}
	// An outlier can raise the top by any factor. Under such a penalty a coefficient is below a hundredth of its pilot.
	grid := p.grid()
	p.lambdas = slices.DeleteFunc(slices.Clone(grid), func(lambda float64) bool {
		return lambda < grid[0] && lk.features.extreme && lambda >= 100*math.Abs(p.top.Value)
	})
	return p, nil
}

// grid returns the penalties 10^(k/20), from the first that keeps every term out down to 0.1.
func (p *path) grid() (lambdas []float64) {
	strongest := 0.1
	for at, weight := range p.weights {
		if weight > 0 {
			strongest = max(strongest, math.Abs(p.top.Gradient[at])/weight)
		}
	}
	for k := math.Ceil(20 * math.Log10(strongest)); k >= -20; k-- {
		lambdas = append(lambdas, math.Pow(10, k/20))
	}
	return lambdas
}

func (p *path) penalty(lambda float64) optim.Penalty {
	return optim.Penalty{L1: floats.ScaleTo(make([]float64, len(p.weights)), lambda, p.weights)}
}

func (p *path) active(theta []float64) (positions []int) {
	for at, v := range theta {
		if v != 0 || p.weights[at] == 0 {
			positions = append(positions, at)
		}
	}
	return positions
}

func (p *path) point(lambda float64, theta []float64, logLik float64) *dyadic.PathPoint {
	df := len(p.active(theta))
	return &dyadic.PathPoint{Lambda: lambda, Values: theta, LogLik: logLik, CriterionValue: p.price*float64(df) - 2*logLik, DF: df}
}

// winner returns the best of the solved points. The likelihood rises as lambda falls, so
// of those with one df the last is best; but the top point stands for its own df.
func winner(points []*dyadic.PathPoint) int {
	best, seen := 0, map[int]bool{points[0].DF: true}
	for at, p := range slices.Backward(points) {
		if p == nil || seen[p.DF] {
			continue
		}
		seen[p.DF] = true
		if other := points[best]; p.CriterionValue < other.CriterionValue || p.CriterionValue == other.CriterionValue && p.DF < other.DF {
			best = at
		}
	}
	return best
}

// A solvedPath holds the points of a path that are known, and their models.
type solvedPath struct {
	path   *path
	points []*dyadic.PathPoint
	best   optim.Quadratic // about the winner so far
}

func (p *path) newSolved() *solvedPath {
	s := &solvedPath{path: p, points: make([]*dyadic.PathPoint, len(p.lambdas)), best: p.top}
	s.points[0] = p.point(p.lambdas[0], p.top.X, p.top.Value)
	return s
}

func (s *solvedPath) solve(ctx context.Context, lk *likelihood, at int, start optim.Quadratic, tolerance float64) (optim.Quadratic, error) {
	fit, err := lk.maximize(ctx, s.path.penalty(s.path.lambdas[at]), start, tolerance, 0.8)
	if err != nil {
		return start, err
	}
	if s.points[at] = s.path.point(s.path.lambdas[at], fit.X, fit.Value); winner(s.points) == at {
		s.best = fit.Model
	}
	return fit.Model, nil
}

// A pathSearch solves enough points of a path to know the winner.
type pathSearch func(ctx context.Context, p *path, tolerance float64) (*solvedPath, error)

// search solves every point where passes are short, and otherwise screens them.
func (lk *likelihood) search() pathSearch {
	const fewCells = 15000
	if n := lk.data.design.Grid.Nodes; n*(n-1)/2 < fewCells {
		return lk.solveAll
	}
	return lk.screen
}

// solveAll walks up from the weakest penalty, whose solution is close to the pilot.
func (lk *likelihood) solveAll(ctx context.Context, p *path, tolerance float64) (s *solvedPath, err error) {
	s, fit := p.newSolved(), p.pilot.Model
	for at := len(p.lambdas) - 1; at > 0 && err == nil; at-- {
		fit, err = s.solve(ctx, lk, at, fit, tolerance)
	}
	return s, err
}

// screen solves only the points that the quadratic model about the latest solution gives a chance to win.
func (lk *likelihood) screen(ctx context.Context, p *path, tolerance float64) (*solvedPath, error) {
	s, model := p.newSolved(), p.pilot.Model
	for {
		at, err := s.contender(ctx, model)
		if err == nil && at < 0 && lk.data.hasTails() {
			// Where an outlier holds the curvature, a model cannot see its term grow.
			at, err = s.contender(ctx, p.pilot.Model)
		}
		if err != nil || at < 0 {
			return s, err
		}
		if model, err = s.solve(ctx, lk, at, model, tolerance); err != nil {
			return nil, err
		}
	}
}

func (s *solvedPath) contender(ctx context.Context, model optim.Quadratic) (int, error) {
	const margin = 2
	best, lowest := -1, s.points[winner(s.points)].CriterionValue+margin
	theta, dfBefore := s.path.top.X, s.points[0].DF
	for at := 1; at < len(s.path.lambdas); at++ {
		var err error
		if theta, err = model.Maximize(ctx, s.path.penalty(s.path.lambdas[at]), theta); err != nil {
			return -1, err
		}
		// The model may have a term enter one point too early.
		df := len(s.path.active(theta))
		hoped := min(df, dfBefore)
		dfBefore = df
		beaten := slices.ContainsFunc(s.points[at+1:], func(p *dyadic.PathPoint) bool { return p != nil && p.DF <= hoped })
		if criterion := s.path.price*float64(hoped) - 2*model.At(theta); s.points[at] == nil && !beaten && criterion < lowest {
			best, lowest = at, criterion
		}
	}
	return best, nil
}

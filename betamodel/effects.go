package betamodel

import (
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// Effects returns the effect of every node, in the role [dyadic.RoleNode]. In
// BradleyTerry they sum to zero within each group, or under a Prior overall.
// A node with no kept row has +Inf if all its rows pull it up (it won them all,
// or is linked to all), -Inf if all pull it down, and otherwise NaN.
//
// The first call computes the standard errors, which takes a dense inverse or
// one solve for each node. Where that would take over some minutes the error is
// [dyadic.ErrTooLarge]; [Result.Ranking] can ask for fewer.
func (r *Result) Effects(ctx context.Context) (*dyadic.Effects, error) {
	if r.parameters == nil {
		return nil, fail.NotFitted()
	}
	if known := r.effects.Load(); known != nil {
		return known, nil
	}
	effects, err := r.allEffects(ctx, true)
	if err == nil {
		r.effects.Store(effects)
	}
	return effects, err
}

func (r *Result) allEffects(ctx context.Context, withErrors bool) (*dyadic.Effects, error) {
	nodes := make([]int, len(r.parameters.effects))
	for i := range nodes {
		nodes[i] = i
	}
	estimates, err := r.estimateNodes(ctx, nodes, withErrors)
	if err != nil {
		return nil, err
	}
	return dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{dyadic.RoleNode: estimates})
}

// rated reports whether a node's effect is finite.
func (r *ratings) rated(i int) bool { return r.has(i) || r.prior > 0 }

// values are the effects, with their limits where they are not finite.
func (r *ratings) values() []float64 {
	values := slices.Clone(r.effects)
	for i := range values {
		if !r.rated(i) {
			values[i] = r.limits[i]
		}
	}
	return byMember(r.data, values, math.NaN())
}

func (r *Result) estimateNodes(ctx context.Context, nodes []int, withErrors bool) ([]dyadic.Estimate, error) {
	s, known := r.ratings, r.effects.Load()
	estimates := make([]dyadic.Estimate, len(nodes))
	for at, i := range nodes {
		estimates[at] = dyadic.Estimate{Name: r.parameters.nodes.List[i], Value: r.parameters.effects[i], StdErr: math.NaN()}
		if s == nil && withErrors {
			if estimates[at], _ = known.Get(dyadic.RoleNode, estimates[at].Name); math.IsNaN(estimates[at].StdErr) {
				return nil, saved.NoData("a rating's standard error", "set NoStdErr, or call Effects before Save")
			}
		}
	}
	if s == nil || !withErrors {
		return estimates, nil
	}
	classes := make([]int, len(nodes))
	for at, i := range nodes {
		classes[at] = s.classOf(i)
	}
	kept := slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(classes))), func(i int) bool { return i < 0 || !s.has(i) })
	e, err := s.reopen(ctx)
	if err != nil {
		return nil, err
	}
	diagonal, err := s.inverseDiagonal(ctx, e, kept)
	if err == nil {
		err = e.addContrasts(ctx, s.point, diagonal)
	}
	if err != nil {
		return nil, fail.Solver(err)
	}
	row := make([]float64, len(s.x))
	for at, i := range classes {
		if i < 0 || !s.rated(i) {
			continue
		}
		variance := s.variance * diagonal[i]
		if s.prior > 0 {
			// The prior alone sets the level of a group, and the mean rating is taken out.
			variance += (1/float64(s.groups.Sizes[s.groups.Of[i]]) - 1/float64(len(diagonal))) / s.prior
		}
		for k := range row {
			row[k] = s.response[k][i]
		}
		if len(row) > 0 {
			variance += vec.Form(row, r.estimate.covariance, row)
		}
		estimates[at].StdErr = math.Sqrt(variance)
	}
	return estimates, nil
}

// inverseDiagonal returns a vector with S_ii at the given nodes.
func (r *ratings) inverseDiagonal(ctx context.Context, e *engine, nodes []int) ([]float64, error) {
	// Rough costs in nanoseconds.
	const solvePerRow, inversePerCube, longest = 30, 0.02, 1e12
	solving, inverting := solvePerRow*float64(len(nodes))*min(float64(r.rows), e.source.size().cells), inversePerCube*math.Pow(float64(r.nodes), 3)
	diagonal := make([]float64, len(r.position))
	if inverting < min(solving, longest) && e.job.Spare(e.denseBytes(1+inverseMatrices)) {
		s, err := e.inverseSigma(ctx, r.point)
		if err != nil {
			return nil, err
		}
		for _, i := range nodes {
			diagonal[i] = s.At(r.position[i], r.position[i])
		}
		return diagonal, nil
	}
	if solving > longest {
		return nil, fail.New(dyadic.ErrTooLarge, "call Ranking with Top or NoStdErr",
			"standard errors for %s would each take a solve over %s", phrase.Count(len(nodes), "node"), phrase.Count(r.rows, "row"))
	}
	system, err := e.systemAt(ctx, r.point)
	if err != nil {
		return nil, err
	}
	// The error of a diagonal entry is the square of that of its solve.
	system.Tolerance = 1e-6
	for batch := range slices.Chunk(nodes, solveBatch) {
		units := vec.Zeros(len(batch), len(diagonal))
		for c, i := range batch {
			units[c][i] = 1
		}
		columns, err := system.solve(ctx, units...)
		if err != nil {
			return nil, err
		}
		for c, i := range batch {
			diagonal[i] = columns[c][i]
		}
	}
	return diagonal, nil
}

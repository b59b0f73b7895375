package gof

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

type rowPredictor interface {
	dyadic.Result
	PredictRows(context.Context, *dyadic.Network) ([]float64, error)
}

// takesRows reports whether a fit takes each row of a network by itself.
func takesRows[F any](fit F, net *frame.Network) (rowPredictor, bool) {
	rows, ok := any(fit).(rowPredictor)
	return rows, ok && (isGames(fit) || net.PairTable && rows.Summary().Model == "betamodel.Directed")
}

// A dealing puts dyads, or rows, into folds.
type dealing struct {
	FoldOptions
	net   *frame.Network
	games bool
}

func (d dealing) deal(key uint64) int {
	var stream rand.PCG
	stream.Seed(d.Seed, key)
	return int(stream.Uint64() % uint64(d.Folds))
}

func (d dealing) ofPair(i, j int) int { return d.deal(uint64(min(i, j))<<32 | uint64(max(i, j))) }

func (d dealing) ofRow(row int) int {
	if d.ByRow {
		return d.deal(uint64(row))
	}
	return d.ofPair(int(d.net.From[row]), int(d.net.To[row]))
}

func (d dealing) without(fold int) (*frame.Network, *frame.Fault) {
	if d.ByRow || d.games {
		return d.net.HidingRows(func(row int) bool { return d.ofRow(row) == fold })
	}
	return d.net.Hiding(func(i, j int) bool { return d.ofPair(i, j) == fold })
}

// heldOut collects what the fit without each fold predicts for it, by row or else by pair.
type heldOut struct {
	dealing
	wins  bool // whether games are won and lost, and not scored in points
	rows  []float64
	pairs []func(i, j int) float64
}

func (h *heldOut) predict(ctx context.Context, fit dyadic.Predictor[*dyadic.Network], fold int) error {
	net := frame.Wrap[dyadic.Network](h.net)
	alone, ok := takesRows(fit, h.net)
	if !ok && h.ByRow {
		return fail.Input("leave ByRow out", "only betamodel.Directed and BradleyTerry take rows one by one")
	}
	if !ok {
		predicted, err := fit.Predict(ctx, net)
		h.pairs = append(h.pairs, h.net.Nodes.Entries(predicted))
		return err
	}
	predicted, err := alone.PredictRows(ctx, net)
	if h.rows == nil {
		h.rows = predicted
	}
	for row, p := range predicted {
		if h.ofRow(row) == fold {
			h.rows[row] = p
		}
	}
	return err
}

// score compares successes in several trials with their expected number.
func (h *heldOut) score(ctx context.Context, outcome, trials dyadic.Term) (*Score, error) {
	net, hasTrials := frame.Wrap[dyadic.Network](h.net), trials != dyadic.Term{}
	s, predicted := &sheet{amounts: hasTrials}, func(i, j int) float64 { return h.pairs[h.ofPair(i, j)](i, j) }
	switch {
	case h.rows == nil && !hasTrials:
		return s.scorePairs(ctx, predicted, net, outcome)
	case h.rows == nil:
		all, err := net.Matrix(trials)
		if err != nil {
			return nil, err
		}
		trialsAt := h.net.Nodes.Entries(all)
		return s.scorePairs(ctx, func(i, j int) float64 { return trialsAt(i, j) * predicted(i, j) }, net, outcome)
	case h.wins:
		return EvaluateGames(ctx, h.rows, net, outcome, trials)
	case h.games:
		if err := s.addRows(ctx, h.rows, h.net, outcome); err != nil {
			return nil, err
		}
		s.amounts = true
		return s.score()
	case hasTrials:
		trialsAt, err := byRow(ctx, h.net, trials)
		if err != nil {
			return nil, err
		}
		for row, p := range h.rows {
			if !math.IsNaN(p) {
				h.rows[row] = p * trialsAt(row)
			}
		}
	}
	return s.scoreRows(ctx, h.rows, net, outcome)
}

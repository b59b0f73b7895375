package gof

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// leastChance keeps the log loss finite.
const leastChance = 1e-12

// A Score says how well predicted probabilities tell links from pairs without one.
// If the outcome is not 0 or 1 throughout, Amounts takes the place of AUC, LogLoss and Brier, which are
// then NaN, and of ROC. Links then counts the outcomes other than 0.
type Score struct {
	// Pairs counts those that were scored, and Unpredicted the observed ones left out for a NaN prediction.
	Pairs, Links, Unpredicted int
	// AUC is the chance that a link has a higher prediction than a pair without one, a tie counting a half.
	AUC float64
	// Impossible counts the pairs whose outcome was given a probability below 1e-12.
	Impossible int
	// LogLoss is the mean of minus the log of the probability of what happened,
	// taken as at least 1e-12. Brier is the mean squared error.
	LogLoss, Brier float64
	// ROC has the false and true positive rates as X and Y, at each corner of the curve from (0, 0) to (1, 1).
	ROC []dyadic.Point
	// Calibration splits the pairs into up to ten bins of rising prediction.
	Calibration []Bin
	// Amounts is nil for links.
	Amounts *AmountScore `json:",omitempty"`
	// Games is nil unless the rows were games: see [EvaluateGames].
	Games *GameScore `json:",omitempty"`
}

// A Bin compares the mean prediction of some pairs with their share of links, or their mean outcome.
type Bin struct {
	Pairs               int
	Predicted, Observed float64
}

// Evaluate scores predictions against the observed pairs of a network. For an out-of-sample score, those must
// not be the pairs that the model was fitted on. The predictions are in the order of the network's nodes, as
// Predict gives them. The outcome is 0 or 1, or an amount; the zero Term makes each row of an edge list a link.
// For a panel, use [EvaluateRows].
func Evaluate(ctx context.Context, predicted mat.Matrix, net *dyadic.Network, outcome dyadic.Term) (*Score, error) {
	n, m := net.Nodes().Len(), net.ToNodes().Len()
	if vec.IsNil(predicted) {
		return nil, fail.Input("pass the result of Predict", "the predictions are nil")
	}
	if rows, cols := predicted.Dims(); rows != n || cols != m {
		return nil, fail.Input("predict on the same network", "the predictions are %d x %d and the network is %d x %d", rows, cols, n, m)
	}
	data, err := design.OpenAnyMode(net, "", net.Directed(), "")
	if err != nil {
		return nil, err
	}
	return (&sheet{}).scorePairs(ctx, data.Nodes.Entries(predicted), net, outcome)
}

func (s *sheet) scorePairs(ctx context.Context, predicted func(i, j int) float64, net *dyadic.Network, outcome dyadic.Term) (*Score, error) {
	if err := eachObserved(ctx, net, outcome, func(i, j int, y float64) { s.add(predicted(i, j), y) }); err != nil {
		return nil, err
	}
	return s.score()
}

func (s *sheet) scoreLinks(score *Score) error {
	for _, g := range s.all {
		if g.improper() {
			return fail.Input("score a model of links", "the prediction %v is not a probability", g.prediction)
		}
		p, y := g.prediction, g.total
		chance := math.Abs(1 - y - p)
		if chance < leastChance {
			chance, score.Impossible = leastChance, score.Impossible+1
		}
		score.Links, score.LogLoss, score.Brier = score.Links+int(y), score.LogLoss-math.Log(chance), score.Brier+(y-p)*(y-p)
	}
	if score.Links == 0 || score.Links == score.Pairs {
		return fail.NoEstimate("score pairs of both kinds", "%d of the %d predicted pairs are links", score.Links, score.Pairs)
	}
	score.LogLoss, score.Brier = score.LogLoss/float64(score.Pairs), score.Brier/float64(score.Pairs)
	all := s.merged()
	score.traceCurve(all)
	score.calibrate(all)
	return nil
}

func (s *Score) traceCurve(all []scored) {
	allLinks, allGaps := float64(s.Links), float64(s.Pairs-s.Links)
	var links, gaps float64
	s.ROC = []dyadic.Point{{}}
	for at, group := range slices.Backward(all) {
		s.AUC += group.gaps() * (links + group.total/2)
		links, gaps = links+group.total, gaps+group.gaps()
		if at == 0 || group.total*all[at-1].gaps() != group.gaps()*all[at-1].total {
			s.ROC = append(s.ROC, dyadic.Point{X: gaps / allGaps, Y: links / allLinks})
		}
	}
	s.AUC /= allLinks * allGaps
}

func (s *Score) calibrate(all []scored) {
	const bins = 10
	var bin Bin
	done, closed := 0, 0
	for _, group := range all {
		count := group.pairs
		bin, done = Bin{bin.Pairs + int(count), bin.Predicted + count*group.prediction, bin.Observed + group.total}, done+int(count)
		if reached := done * bins / s.Pairs; reached > closed {
			s.Calibration = append(s.Calibration, Bin{bin.Pairs, bin.Predicted / float64(bin.Pairs), bin.Observed / float64(bin.Pairs)})
			bin, closed = Bin{}, reached
		}
	}
}

package gof

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
)

// EvaluateRows is [Evaluate] for a directed pair table whose rows stand alone, as those of a panel do.
// It takes a prediction for each row, as PredictRows gives them, and the score's Pairs counts rows.
// A row from a node to itself is scored if it has a prediction, and otherwise ignored.
func EvaluateRows(ctx context.Context, predicted []float64, net *dyadic.Network, outcome dyadic.Term) (*Score, error) {
	return (&sheet{}).scoreRows(ctx, predicted, net, outcome)
}

func (s *sheet) scoreRows(ctx context.Context, predicted []float64, network *dyadic.Network, outcome dyadic.Term) (*Score, error) {
	net, err := design.OpenAnyMode(network, "EvaluateRows", true, "use Evaluate")
	switch {
	case err != nil:
		return nil, err
	case !net.PairTable:
		return nil, fail.Input("use Evaluate, or for games EvaluateGames", "the rows of an edge list leave out its zeros")
	case len(predicted) != net.Rows():
		return nil, fail.Input("pass the result of PredictRows on the same network", "there are %d predictions and %d rows", len(predicted), net.Rows())
	}
	if err := design.CheckOutcome(net, outcome); err != nil {
		return nil, err
	}
	if err := s.addRows(ctx, predicted, net, outcome); err != nil {
		return nil, err
	}
	return s.score()
}

func (s *sheet) addRows(ctx context.Context, predicted []float64, net *frame.Network, outcome dyadic.Term) error {
	valueAt, err := byRow(ctx, net, outcome)
	if err != nil {
		return err
	}
	for row, p := range predicted {
		if net.From[row] == net.To[row] && math.IsNaN(p) {
			continue
		}
		if y := valueAt(row); !math.IsNaN(y) {
			s.add(p, y)
		}
	}
	return nil
}

// byRow evaluates a term on single rows.
func byRow(ctx context.Context, net *frame.Network, t dyadic.Term) (func(row int) float64, error) {
	values, err := design.BindLinearByRow(ctx, net.WithSelfPairs(), design.Terms([]dyadic.Term{t}, "", false), []float64{1})
	return func(row int) float64 { return values.AtSlot(int(net.From[row]), int(net.To[row]), row) }, err
}

package gof

import (
	"context"
	"math"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/simulate"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A GameScore has what a [Score] of games adds.
type GameScore struct {
	// Games counts those that were scored, which is more than the rows if a row has several trials.
	Games int
	// Accuracy is the share of the games that the favourite won. A tie or an even chance counts a half.
	Accuracy float64
}

// EvaluateGames is [Evaluate] for paired comparisons. It takes the chance that the first player of each row wins,
// as PredictRows of a betamodel.BradleyTerry gives it, and that model's Outcome and Trials. With the zero
// Terms, each row is one game that its first player won. A tie counts as half a win and half a loss.
//
// LogLoss and Brier are means over games. AUC, ROC and Calibration take each game from the side of both players, so
// no figure depends on who is listed first. Pairs, Unpredicted and Impossible count rows, and Links those in which the first player scored.
func EvaluateGames(ctx context.Context, predicted []float64, net *dyadic.Network, outcome, trials dyadic.Term) (*Score, error) {
	data, err := design.Open(net, "EvaluateGames", true, "read it with Directed")
	if err != nil {
		return nil, err
	}
	if len(predicted) != data.Rows() {
		return nil, fail.Input("pass the result of PredictRows on the same network", "there are %d predictions and %d rows", len(predicted), data.Rows())
	}
	var sides sheet
	var games, right float64
	score := &Score{}
	err = eachGame(ctx, data, outcome, trials, func(row int, won, lost float64) error {
		p := predicted[row]
		if math.IsNaN(p) {
			score.Unpredicted++
			return nil
		}
		if p < 0 || p > 1 {
			return fail.Input("score a model of wins, with the family Logit or Probit", "the prediction %v is not a probability", p)
		}
		for _, side := range [2]scored{{p, won + lost, won}, {1 - p, won + lost, lost}} {
			sides.all, right = append(sides.all, side), right+side.total*favoured(side.prediction)
			score.LogLoss -= side.total * math.Log(max(side.prediction, leastChance))
			score.Brier += side.total * (1 - side.prediction) * (1 - side.prediction)
			if side.total > 0 && side.prediction < leastChance {
				score.Impossible++
			}
		}
		if score.Pairs, games = score.Pairs+1, games+won+lost; won > 0 {
			score.Links++
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if score.Pairs == 0 {
		return nil, fail.NoEstimate("score games of players that the fit can compare; a Prior lets it compare all", "none of the %d rows with a result has a prediction", score.Unpredicted)
	}
	count := int(math.Round(games))
	both, merged := Score{Pairs: 2 * count, Links: count}, sides.merged()
	both.traceCurve(merged)
	both.calibrate(merged)
	score.AUC, score.ROC, score.Calibration = both.AUC, both.ROC, both.Calibration
	score.LogLoss, score.Brier, score.Games = score.LogLoss/games, score.Brier/games, &GameScore{count, right / games}
	return score, nil
}

func favoured(chance float64) float64 {
	switch {
	case chance > 0.5:
		return 1
	case chance < 0.5:
		return 0
	}
	return 0.5
}

// eachGame visits the rows that have a result, with the games that the first player won and lost.
func eachGame(ctx context.Context, net *frame.Network, outcome, trials dyadic.Term, visit func(row int, won, lost float64) error) (err error) {
	trialsAt := func(int) float64 { return 1 }
	if trials != (dyadic.Term{}) {
		if trialsAt, err = byRow(ctx, net, trials); err != nil {
			return err
		}
	}
	winsAt := trialsAt
	if outcome != (dyadic.Term{}) {
		if winsAt, err = byRow(ctx, net, outcome); err != nil {
			return err
		}
	}
	for row := 0; row < net.Rows() && err == nil; row++ {
		i, j := int(net.From[row]), int(net.To[row])
		if i == j {
			continue
		}
		switch games, won := trialsAt(row), winsAt(row); {
		case math.IsNaN(games) || math.IsNaN(won):
		case games < 0 || games > math.MaxInt32 || games != math.Floor(games):
			err = design.BadValue(net, trials.String(), i, j, row, games, "the trials must be a whole number of games")
		case won < 0 || won > games:
			err = design.BadValue(net, design.OutcomeName(outcome), i, j, row, won, "the wins must lie between 0 and the trials")
		case games > 0:
			err = visit(row, won, games-won)
		}
	}
	return err
}

type gamesFit interface {
	rowPredictor
	dyadic.Simulator[*dyadic.Network]
}

// A tournament turns the simulations of a fit to games into networks of who beat whom.
type tournament struct {
	fit   gamesFit
	games *dyadic.Network
}

// compareGames is Compare for a fit of paired comparisons.
func compareGames(ctx context.Context, fit gamesFit, games *dyadic.Network, o CompareOptions) (*Comparison, error) {
	if !simulate.TraitsOf(fit).Wins {
		return nil, fail.Input("check a model of scores or margins with CrossValidate", "Compare needs games that are won or lost, as in the families Logit and Probit")
	}
	chances, err := fit.PredictRows(ctx, games)
	if err != nil {
		return nil, err
	}
	t := tournament{fit, games}
	observed, err := t.victories(ctx, games, o.Seed, func(row int) bool { return vec.Finite(chances[row]) })
	if err != nil {
		return nil, err
	}
	return Compare(ctx, t, observed, o)
}

// Simulate ignores its network, which is that of the observed victories.
func (t tournament) Simulate(ctx context.Context, _ *dyadic.Network, seed uint64) (*dyadic.Network, error) {
	drawn, err := t.fit.Simulate(ctx, t.games, seed)
	if err != nil {
		return nil, err
	}
	return t.victories(ctx, drawn, seed, func(int) bool { return true })
}

// victories has a link from each player to every opponent that they beat at least once. Simulations have
// no ties, so a coin decides each. That keeps the expected number of wins, which is all that the model gives.
func (t tournament) victories(ctx context.Context, games *dyadic.Network, seed uint64, counts func(row int) bool) (*dyadic.Network, error) {
	net := frame.Open(games)
	b, coin := frame.NewBuilder(net.Nodes, true, false), simulate.Stream(seed, 1)
	err := eachGame(ctx, net, outcomeOf(t.fit), trialsOf(t.fit), func(row int, won, lost float64) error {
		i, j := int(net.From[row]), int(net.To[row])
		decided := math.Floor(won + coin.Float64())
		if counts(row) && decided > 0 {
			b.Add(i, j)
		}
		if counts(row) && decided < math.Round(won+lost) {
			b.Add(j, i)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	victories, fault := b.Finish()
	if fault != nil {
		return nil, (*dyadic.Error)(fault)
	}
	return frame.Wrap[dyadic.Network](victories), nil
}

const gamesModel = "betamodel.BradleyTerry"

func isGames[T any](modelOrFit T) bool { return simulate.TraitsOf(modelOrFit).Games }

// checkUnwrapped refuses a fit of games inside a caller's type, whose rows would be taken for links.
func checkUnwrapped[F any](fit F) error {
	if result, ok := any(fit).(dyadic.Result); ok && !isGames(fit) && result.Summary().Model == gamesModel {
		return errWrappedGames()
	}
	return nil
}

func errWrappedGames() error {
	return fail.Input("pass the betamodel.BradleyTerry or its result itself, or use EvaluateGames", "the rows are games, which gof cannot check through another type")
}

// trialsOf asks a fit for the term that counts the trials of a row.
func trialsOf[F any](fit F) (trials dyadic.Term) {
	if told, ok := any(fit).(interface{ Trials() dyadic.Term }); ok {
		trials = told.Trials()
	}
	return trials
}

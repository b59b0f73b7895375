package betamodel_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
)

// A made-up season, in which Dover never wins.
const season = `host,guest,wins,games,home
Ash,Bay,7,9,1
Bay,Ash,4,9,1
Ash,Cove,8,9,1
Cove,Ash,3,9,1
Bay,Cove,6,9,1
Cove,Bay,5,9,1
Dover,Cove,0,2,1
`

func fitSeason(prior float64) *betamodel.Result {
	net, err := netio.ReadPairs(strings.NewReader(season), netio.Format{From: "host", To: "guest", Directed: true})
	if err != nil {
		log.Fatal(err)
	}
	fit, err := betamodel.BradleyTerry{
		Outcome: dyadic.Column("wins"), Trials: dyadic.Column("games"), X: []dyadic.Term{dyadic.Column("home")}, Prior: prior,
	}.Fit(context.Background(), net)
	if err != nil {
		log.Fatal(err)
	}
	return fit
}

func ExampleResult_Ranking() {
	for _, prior := range []float64{0, 1} {
		ranking, err := fitSeason(prior).Ranking(context.Background(), betamodel.RankingOptions{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("Prior %v\n%v\n\n", prior, ranking)
	}
	// Output:
	// Prior 0
	//       rank  rating  std. error    2.5%   97.5%
	// Ash      1   0.681       0.259   0.172   1.189
	// Bay      2  -0.171       0.240  -0.640   0.299
	// Cove     3  -0.510       0.250  -1.000  -0.020
	//
	// Rated -Inf: Dover
	//
	// Prior 1
	//        rank  rating  std. error    2.5%  97.5%
	// Ash       1   0.888       0.343   0.216  1.559
	// Bay       2   0.116       0.328  -0.527  0.760
	// Cove      3  -0.124       0.306  -0.723  0.475
	// Dover     4  -0.881       0.683  -2.219  0.458
}

func ExampleResult_ProfileInterval() {
	ctx, fit := context.Background(), fitSeason(0)
	test, err := fit.LRTest(ctx, "home", 0)
	if err != nil {
		log.Fatal(err)
	}
	interval, err := fit.ProfileInterval(ctx, "home", 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v\nNo home advantage: p = %.3f, interval %.3f\n", fit, test.PValue(), interval)
	// Output:
	// betamodel.BradleyTerry: Logit model of paired comparisons
	// Outcome: wins, in games trials
	// Method:  Trace, profile likelihood modified by a trace (bias-corrected)
	// Sample:  3 players, 6 rows, 54 trials
	// Fit:     log-likelihood -31.85, AIC 69.7, BIC 69.1
	// Errors:  from the Hessian of the method's objective, for independent rows
	//
	//       estimate  std. error     z       p      2.5%   97.5%
	// home    0.5166      0.2973  1.74  0.0823  -0.06607  1.0992
	//
	// Notes:
	// - Dropped 1 row that the node effects alone fit perfectly, which leaves none for 1 node: Dover.
	//   Prior gives every player a finite rating.
	// No home advantage: p = 0.075, interval {-0.052 1.127}
}

// A leaderboard on the Elo scale, with Bay at 1000 and the ranks that each team may have.
func ExampleRankingOptions() {
	ranking, err := fitSeason(0).Ranking(context.Background(), betamodel.RankingOptions{Anchor: "Bay", Elo: true, Base: 1000, RankIntervals: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ranking)
	// Output:
	//       rank     Elo  std. error    2.5%   97.5%   ranks
	// Ash      1  1147.9        75.2  1000.6  1295.2  1 to 2
	// Bay      2  1000.0         0.0  1000.0  1000.0  1 to 3
	// Cove     3   941.0        72.2   799.6  1082.4  2 to 3
	//
	// The ratings are measured from Bay.
	//
	// The intervals for ranks hold all at once, with 95% confidence.
	//
	// Rated -Inf: Dover
}

// Is Ash stronger than Bay?
func ExampleResult_Contrast() {
	gap, err := fitSeason(0).Contrast(context.Background(), "Ash", "Bay")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s = %.3f, standard error %.3f, p = %.3f\n", gap.Name, gap.Value, gap.StdErr, gap.PValue())
	// Output: Ash - Bay = 0.851, standard error 0.433, p = 0.049
}

// How likely is Ash to beat Cove on neutral ground?
func ExampleResult_PredictInterval() {
	b := dyadic.Builder{Directed: true, Shape: dyadic.PairTable, Columns: []string{"home"}}
	b.Add("Ash", "Cove", 0)
	final, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	chance, err := fitSeason(0).PredictInterval(context.Background(), final, "Ash", "Cove", 0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f to %.2f\n", chance.Lower, chance.Upper)
	// Output: 0.58 to 0.89
}

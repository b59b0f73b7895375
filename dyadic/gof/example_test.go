package gof_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/gof"
	"github.com/dyadnet/dyadnet/penalized"
)

// friends has links that are mostly returned.
func friends() *dyadic.Network {
	b, rng := dyadic.Builder{Directed: true}, rand.New(rand.NewPCG(1, 1))
	for range 200 {
		i, j := fmt.Sprint(rng.IntN(40)), fmt.Sprint(rng.IntN(40))
		if b.Add(i, j); rng.IntN(3) > 0 {
			b.Add(j, i)
		}
	}
	net, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return net
}

// A model without reciprocity cannot explain links that are returned.
func ExampleCompare() {
	ctx, net := context.Background(), friends()
	fit, err := penalized.Directed{}.Fit(ctx, net)
	if err != nil {
		log.Fatal(err)
	}
	comparison, err := gof.Compare(ctx, fit, net, gof.CompareOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(comparison)
	// Output:
	// statistic     observed  simulated   2.5%  97.5%     p
	// links              296        295    260    325  0.93
	// reciprocity      0.797      0.215  0.148  0.280  0.02
	// transitivity     0.198      0.225  0.195  0.265  0.12
	// out-degree: 19 of 20 counts lie within the band
	// in-degree: 19 of 20 counts lie within the band
}

func ExampleCrossValidate() {
	score, err := gof.CrossValidate(context.Background(), penalized.Reciprocal{}, friends(), gof.FoldOptions{Folds: 10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d pairs, AUC %.2f, Brier score %.3f\n", score.Pairs, score.AUC, score.Brier)
	// Output:
	// 1560 pairs, AUC 0.49, Brier score 0.163
}

// The refits overstate reciprocity a little, so the interval lies lower than a symmetric one would.
func ExampleBootstrap() {
	replicates, err := gof.Bootstrap(context.Background(), penalized.Reciprocal{}, friends(), gof.BootstrapOptions{Draws: 79})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(replicates)
	// Output:
	// Parametric bootstrap of 79 draws, with studentized intervals
	//
	//                    estimate   bias  std. error   2.5%  97.5%
	// mutual:(constant)     4.404  0.197       0.437  3.765  4.942
}

// season has 20 games for each pair of four teams, of which the earlier are stronger.
func season() *dyadic.Network {
	b, rng := dyadic.Builder{Directed: true}, rand.New(rand.NewPCG(1, 1))
	teams := []string{"Ajax", "Bari", "Como", "Derby"}
	for range 20 {
		for i := range teams {
			for j := range i {
				if rng.Float64() < 1/(1+math.Exp(0.5*float64(i-j))) {
					b.Add(teams[i], teams[j])
				} else {
					b.Add(teams[j], teams[i])
				}
			}
		}
	}
	games, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return games
}

func ExampleBootstrapStatistic() {
	gap := func(ctx context.Context, fit *betamodel.Result) ([]dyadic.Estimate, error) {
		ratings, err := fit.Effects(ctx)
		if err != nil {
			return nil, err
		}
		ajax, _ := ratings.Get(dyadic.RoleNode, "Ajax")
		derby, _ := ratings.Get(dyadic.RoleNode, "Derby")
		return []dyadic.Estimate{{Name: "Ajax over Derby", Value: ajax.Value - derby.Value}}, nil
	}
	replicates, err := gof.BootstrapStatistic(context.Background(), betamodel.BradleyTerry{}, season(), gap, gof.BootstrapOptions{Draws: 199})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(replicates)
	// Output:
	// Parametric bootstrap of 199 draws, with basic intervals
	//
	//                  estimate   bias  std. error   2.5%  97.5%
	// Ajax over Derby     1.278  0.081       0.399  0.344  1.931
}

// Each pair of teams meets many times, so single games are held out.
func ExampleCrossValidate_games() {
	score, err := gof.CrossValidate(context.Background(), betamodel.BradleyTerry{Prior: 1}, season(), gof.FoldOptions{ByRow: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("The favourite won %.0f%% of %d games, and the log loss is %.3f.\n", 100*score.Games.Accuracy, score.Games.Games, score.LogLoss)
	// Output:
	// The favourite won 67% of 120 games, and the log loss is 0.632.
}

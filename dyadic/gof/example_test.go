package gof_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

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

package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/lasso"
)

const (
	otherErrors = "No reading of the paper's terms that we tried gives its standard errors, though the signs of the bias and the rate agree."
	shrunk      = "Shrinkage moves the interval, most of all in small networks. The refit is held to the nominal coverage."
	otherChoice = "With the criterion as the paper states it, true coefficients are lost. BIC keeps them, with fewer false terms than published."
)

var (
	trueNames = []string{"mutual:(constant)", "(constant)", "gaussian(a)", "abs(sender(a))", "abs(receiver(a))"}
	trueTerms = map[string]float64{trueNames[0]: 6, trueNames[1]: -6, trueNames[2]: 6, trueNames[3]: -6, trueNames[4]: 6}
)

func rootMeanSquare(values []float64, _ float64) (value, spread float64) {
	square, spread := stat.MeanStdDev(floats.MulTo(make([]float64, len(values)), values, values), nil)
	return math.Sqrt(square), spread / (2 * math.Sqrt(square))
}

func lassoDesign(n int, penalizeAll bool) design {
	m := lasso.Model{X: []dyadic.Term{dyadic.Gaussian("a"), dyadic.Gaussian("b"), dyadic.Same("c"), dyadic.Same("d")}, PenalizeAll: penalizeAll, Options: alone}
	truth := dyadic.Parameters{Coefficients: maps.Clone(trueTerms)}
	for _, name := range []string{"a", "b", "c", "d"} {
		m.X = append(m.X, dyadic.Abs(dyadic.Sender(name)), dyadic.Abs(dyadic.Receiver(name)))
	}
	for _, term := range m.X {
		truth.Coefficients[term.String()] = trueTerms[term.String()]
	}
	d := design{name: fmt.Sprint("n = ", n), runs: min(1000, 5e6/(n*n)+70), quickRuns: 50 * int(indicator(n == 100))}
	d.replicate = func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		coin := func() float64 { return float64(rng.IntN(2)) }
		net, err := unlinked(n, true, dyadic.Numeric("a", draws(n, rng.NormFloat64)), dyadic.Numeric("b", draws(n, rng.NormFloat64)),
			dyadic.Numeric("c", draws(n, coin)), dyadic.Numeric("d", draws(n, coin)))
		if err == nil {
			net, err = m.Simulate(ctx, net, truth, rng.Uint64())
		}
		if err != nil {
			return err
		}
		fit, err := m.Fit(ctx, net)
		if err != nil {
			return unlessNoEstimate(err)
		}
		for _, name := range trueNames {
			if e, _ := fit.Coefficients().Get(name); e.Value != 0 {
				o.estimate(name, e, trueTerms[name])
			}
			if refit, ok := fit.Refit(); ok {
				if e, _ := refit.Coefficients().Get(name); e.Value != 0 {
					o.estimate("refit "+name, e, trueTerms[name])
				}
			}
		}
		found, selected := 0.0, fit.Selection().Terms
		for _, name := range selected {
			found += indicator(trueTerms[name] != 0)
		}
		o["TPR"], o["FPR"], o["exact"] = found/3, (float64(len(selected))-found)/9, indicator(found == 3 && len(selected) == 3)
		return nil
	}
	return d
}

func lassoTables() []table {
	estimation := table{title: "lasso: Table 1", about: "The five true coefficients, of size 6, under BIC with `PenalizeAll`."}
	selection := table{title: "lasso: Table 2", about: "Selection among 12 terms, of which 3 are true, with the defaults."}
	for k, row := range []string{
		"-.201 .050 -.103 .031 -.043 | 1.096 .515 .674 .596 .546 | 4.792 .506 .601 .538 .538 | 1.114 .517 .682 .597 .548 | .925 .958 .912 .949 .953",
		"-.076 .045 -.067 .037 -.042 | .335 .212 .291 .224 .224 | .334 .239 .290 .243 .243 | .344 .217 .299 .227 .228 | .942 .961 .938 .961 .961",
		"-.017 .011 -.018 .009 -.011 | .170 .109 .145 .114 .113 | .166 .117 .143 .118 .118 | .171 .109 .146 .114 .113 | .947 .968 .950 .954 .956",
		"-.007 .003 -.004 .003 -.003 | .081 .053 .071 .055 .056 | .082 .058 .071 .058 .058 | .082 .053 .071 .056 .056 | .953 .975 .952 .963 .960",
	} {
		n := 50 << k
		d := lassoDesign(n, true)
		for at, name := range trueNames {
			q, reference := pick(1000, row, at), make([]quote, 3)
			if n == 100 {
				reference = pick(100, "-.14 .09 -.02 .09 -.08 | .27 .18 .21 .21 .18 | .263 .172 .192 .188 .168", at)
			}
			d.figures = append(d.figures,
				figure{column: "`" + name + "`, bias", outcome: name, statistic: mean, published: q[0]}.differs(otherErrors, reference[0]),
				figure{column: "sd", outcome: name, statistic: deviation, published: q[1]}.differs(otherErrors, reference[1]),
				figure{column: "mean standard error", outcome: name + " se", statistic: mean, published: q[2]}.differs(otherErrors, reference[2]),
				figure{column: "RMSE", outcome: name, statistic: rootMeanSquare, published: q[3]}.differs(otherErrors, quote{}),
				figure{column: "coverage", outcome: name + " covers", statistic: share, published: q[4]}.differs(shrunk, quote{}),
				figure{column: "coverage of the refit", outcome: "refit " + name + " covers", statistic: share, reference: quote{text: ".950"}})
		}
		estimation.designs = append(estimation.designs, d)

		d = lassoDesign(n, false)
		reference := pick([]int{300, 200, 60, 0}[k], ".92 .99 1.00 | .010 .001 .000", k)
		d.figures = []figure{
			{column: "true positive rate", outcome: "TPR", statistic: mean, published: quote{"1.000", 1000}},
			figure{column: "false positive rate", outcome: "FPR", statistic: mean, published: quotes(1000, ".164 .116 .086 .071")[k]}.differs(otherChoice, reference[1]),
			{column: "exactly the true terms", outcome: "exact", statistic: share, reference: reference[0]},
		}
		selection.designs = append(selection.designs, d)
	}
	return []table{estimation, selection, lassoEffectsTable()}
}

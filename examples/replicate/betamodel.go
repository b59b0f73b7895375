package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
)

var (
	betaMethods = []betamodel.Method{betamodel.MLE, betamodel.Trace, betamodel.LogDet}
	betaDesigns = []heterogeneity{
		{"A1", 0, 0}, {"A2", -0.25, -0.25}, {"A3", -0.75, -0.75}, {"A4", -1.25, -1.25}, {"B1", 0.5, 0}, {"B2", 0, -0.5}, {"B3", -0.5, -1}, {"B4", -1, -1.5},
	}
)

// betaDesign takes a published row of mean bias, standard deviation and size, each for the three methods.
func betaDesign(name string, m betamodel.Beta, coefficient string, h heterogeneity, n, runs, publishedRuns int, row string) design {
	m.Options = alone
	d := design{name: name, runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, _ int, o outcomes) error {
		z := traits(rng, n)
		net, err := unlinked(n, false, dyadic.Numeric("z", z))
		if err != nil {
			return err
		}
		truth := dyadic.Parameters{Coefficients: map[string]float64{coefficient: 1}, Effects: map[dyadic.Role][]float64{dyadic.RoleNode: h.effects(rng, z)}}
		if net, err = m.Simulate(ctx, net, truth, rng.Uint64()); err != nil {
			return err
		}
		for _, method := range betaMethods {
			m := m
			m.Method = method
			fit, err := m.Fit(ctx, net)
			if err == nil {
				o.estimate(method.String(), fit.Coefficients().All()[0], 1)
				err = o.test(ctx, method.String(), fit, coefficient, 1)
			}
			if unlessNoEstimate(err) != nil {
				return err
			}
		}
		return nil
	}}
	kinds := []figure{{column: "mean bias", statistic: mean}, {column: "sd", statistic: deviation}, {column: "size of the LR test", outcome: " rejects", statistic: share}}
	for at, q := range quotes(publishedRuns, row) {
		f, method := kinds[at/3], betaMethods[at%3].String()
		f.column, f.outcome, f.published = method+", "+f.column, method+f.outcome, q
		d.figures = append(d.figures, f)
	}
	return d
}

func betaTables() []table {
	normal := table{title: "betamodel: Table 1", about: "Many normal means: the variance, whose true value is 1. The published figures are exact."}
	for k, row := range []string{
		"-.5000 -.2500 .0000 .3162 .4743 .6325", "-.2222 -.0494 .0000 .1859 .2272 .2390", "-.1429 -.0204 .0000 .1278 .1460 .1491",
		"-.1053 -.0111 .0000 .0970 .1073 .1085", "-.0833 -.0069 .0000 .0782 .0847 .0853", "-.0408 -.0017 .0000 .0396 .0412 .0413",
		"-.0270 -.0007 .0000 .0265 .0272 .0272", "-.0202 -.0004 .0000 .0199 .0203 .0203",
	} {
		n := []int{5, 10, 15, 20, 25, 50, 75, 100}[k]
		gaussian := betamodel.Beta{Outcome: dyadic.Column("y"), Family: betamodel.Gaussian}
		d := betaDesign(fmt.Sprint("n = ", n), gaussian, "sigma2", betaDesigns[0], n, min(1000, 25_000/n), 0, row)
		d.quickRuns = 500 * int(indicator(n == 10))
		normal.designs = append(normal.designs, d)
	}
	logit := func(name string, h heterogeneity, n int, row string) design {
		return betaDesign(name, betamodel.Beta{X: alike}, "product(z)", h, n, min(1000, 50_000/n), 10_000, row)
	}
	sizes := table{title: "betamodel: Table 3", about: "Design A1 at its other sizes. The test is at 5%.", designs: []design{
		logit("n = 25", betaDesigns[0], 25, ".1098 .0204 .0304 .1897 .1560 .1572 .1142 .0627 .0637"),
		logit("n = 75", betaDesigns[0], 75, ".0320 .0020 .0032 .0467 .0450 .0451 .1142 .0575 .0569"),
	}}
	const otherMLE = "At n = 25 the MLE is less dispersed than published, and its test rejects more often, as in an independent implementation. " +
		"The paper does not say how it treats boundary nodes and samples without an estimate."
	smallest := sizes.designs[0].figures
	smallest[3], smallest[6] = smallest[3].differs(otherMLE, quote{".169", 1998}), smallest[6].differs(otherMLE, quote{".134", 1998})
	all := func(title string, n int, rows ...string) table {
		t := table{title: "betamodel: " + title, about: fmt.Sprintf("All designs at n = %d, with theta = 1.", n)}
		for k, row := range rows {
			t.designs = append(t.designs, logit(betaDesigns[k].name, betaDesigns[k], n, row))
			t.designs[k].quickRuns = 200 * int(indicator(n == 50 && k%7 == 0))
		}
		return t
	}
	return []table{normal, sizes, all("Table 4", 50,
		".0492 .0045 .0071 .0717 .0679 .0681 .1178 .0558 .0555", ".0499 .0054 .0079 .0742 .0704 .0705 .1139 .0602 .0603",
		".0467 .0033 .0047 .0933 .0890 .0891 .0878 .0581 .0563", ".0497 .0049 .0024 .1391 .1335 .1335 .0664 .0594 .0592",
		".0526 .0073 .0096 .0768 .0728 .0729 .1146 .0582 .0579", ".0490 .0035 .0059 .0747 .0707 .0708 .1040 .0574 .0564",
		".0493 .0046 .0060 .0936 .0891 .0891 .0830 .0554 .0538", ".0500 .0043 .0005 .1380 .1320 .1316 .0634 .0543 .0551",
	), all("Table 5", 100,
		".0237 .0011 .0017 .0341 .0332 .0332 .1103 .0520 .0513", ".0240 .0015 .0022 .0352 .0343 .0343 .1081 .0533 .0526",
		".0215 .0003 .0006 .0444 .0434 .0434 .0805 .0522 .0515", ".0206 .0001 -.0004 .0645 .0633 .0633 .0593 .0505 .0500",
		".0241 .0013 .0019 .0356 .0346 .0346 .0999 .0494 .0488", ".0246 .0015 .0021 .0359 .0349 .0349 .1089 .0533 .0521",
		".0222 .0004 .0007 .0450 .0439 .0439 .0812 .0522 .0516", ".0231 .0020 .0015 .0651 .0639 .0639 .0621 .0509 .0507",
	)}
}

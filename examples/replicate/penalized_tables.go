package main

import (
	"fmt"
	"strings"

	"github.com/dyadnet/dyadnet/penalized"
)

const (
	denser       = "The paper's directed networks are 0.002 to 0.004 denser than exact draws from its model. It draws them by repeated updating; we found no reason for the gap."
	sparseCovers = "In A.3 the penalty adds about as many links as there are nodes, so the paper's standard errors are too small. An independent implementation agrees at n = 100."
	otherEffect  = "The published figures fit the effect on the chance of a mutual link, which the authors' package computes. We follow the paper's text: the effect on a link."
	givenNodes   = "Our intervals are for the effect given the nodes, and are judged by it. The paper judges by the mean over replications."
)

// tableII and tableIII have, for each estimator, the rows of median bias times 100, standard deviation and coverage.
var (
	tableII = map[string]string{
		"MLE beta": "2.3 2.3 - 2.0 2.1 - | .045 .054 - .045 .053 - | .921 .940 - .933 .925 -",
		"EC beta":  "0.2 0.1 - 0.2 0.1 - | .045 .054 - .044 .053 - | .947 .955 - .962 .945 -",
		"PL beta":  "0.1 0.0 -0.3 -0.2 -0.1 -0.1 | .044 .053 .120 .044 .051 .113 | .947 .955 .953 .967 .965 .937",
		"MLE rho":  "1.6 1.1 - 1.9 1.4 - | .046 .074 - .043 .067 - | .938 .943 - .934 .937 -",
		"EC rho":   "0.4 0.2 - 0.4 -0.1 - | .046 .075 - .043 .071 - | .947 .938 - .956 .941 -",
		"PL rho":   "0.3 0.1 1.8 0.4 0.3 0.9 | .046 .073 .374 .042 .067 .279 | .948 .951 .925 .957 .939 .936",
		"APE beta": " | .010 .009 .004 .009 .011 .005 | .943 .960 .953 .962 .924 .937",
		"APE rho":  " | .006 .005 .001 .007 .008 .002 | .934 .934 .925 .916 .906 .936",
	}
	tableIII = map[string]string{
		"MLE beta": "1.1 1.0 - 1.2 1.1 - | .022 .026 - .023 .027 - | .931 .934 - .922 .926 -",
		"EC beta":  "0.1 -0.0 - 0.3 0.2 - | .021 .026 - .023 .027 - | .955 .951 - .948 .938 -",
		"PL beta":  "-0.0 -0.1 -0.3 0.1 0.0 -0.2 | .021 .026 .059 .023 .026 .055 | .956 .954 .954 .952 .935 .953",
		"MLE rho":  "0.7 0.5 - 0.9 0.7 - | .022 .037 - .022 .034 - | .941 .942 - .936 .949 -",
		"EC rho":   "0.1 0.2 - 0.1 -0.1 - | .022 .038 - .021 .036 - | .955 .937 - .950 .934 -",
		"PL rho":   "0.1 -0.0 1.8 0.2 0.2 0.5 | .022 .037 .175 .021 .033 .135 | .958 .943 .950 .947 .954 .939",
		"APE beta": " | .005 .005 .002 .005 .006 .003 | .960 .952 .971 .946 .932 .950",
		"APE rho":  " | .004 .003 .001 .004 .005 .001 | .913 .920 .954 .910 .881 .926",
	}
	// tableI has the published densities, those of an independent implementation, and how often the MLE exists.
	tableI = map[string]string{
		"Reciprocal": ".416 .219 .039 .451 .254 .049 | .414 .215 .036 .448 .250 .045 | 1.000 1.000 .002 1.000 1.000 .003",
		"Directed":   ".315 .166 .032 .344 .193 .040 | .313 .163 .029 .342 .191 .038 | 1.000 1.000 .000 1.000 1.000 .000",
		"Undirected": ".313 .163 .029 .342 .190 .038 | - - - - - - | 1.000 1.000 .000 1.000 1.000 .000",
	}
	nominal, fivePercent = quote{text: ".950"}, quote{text: ".050"}
)

// pick returns one quote from each part of a row.
func pick(runs int, row string, at int) (picked []quote) {
	for part := range strings.SplitSeq(row, "|") {
		all := quotes(runs, part)
		picked = append(picked, append(all, make([]quote, at+1)...)[at])
	}
	return picked
}

func sparsityFigures(family string, k int) []figure {
	q := pick(1000, tableI[family], k)
	density := figure{column: "density", outcome: "density", statistic: mean, published: q[0]}
	if q[1].text != "" {
		density = density.differs(denser, q[1])
	}
	return []figure{
		density, {column: "MLE exists", outcome: "MLE exists", statistic: share, published: q[2]},
		{column: "PL exists", outcome: "PL exists", statistic: share},
	}
}

func estimatorFigures(name string, q []quote) []figure {
	return []figure{
		{column: name + ", median bias x 100", outcome: name + " x100", statistic: median, published: q[0]},
		{column: name + ", sd", outcome: name, statistic: deviation, published: q[1]},
		{column: name + ", coverage", outcome: name + " covers", statistic: share, published: q[2]},
	}
}

// bothErrors labels the coverage of PL as that of the paper's errors, and adds that of the default ones.
func bothErrors(name string, figures []figure) []figure {
	figures[2].column += " with `Model` errors"
	return append(figures, figure{column: name + ", coverage by default", outcome: name + " by default covers", statistic: share, reference: nominal})
}

// sizeFigure holds the test to its level only where the networks are dense, as no theory does elsewhere.
func sizeFigure(name string, h heterogeneity) figure {
	f := figure{column: name + ", size of the LR test", outcome: name + " rejects", statistic: share}
	if h.low > -2 {
		f.reference = fivePercent
	}
	return f
}

func reciprocalTable(title string, n, runs int, published map[string]string) table {
	t := table{title: "penalized: " + title, about: fmt.Sprintf("`Reciprocal` without the mutual constant, n = %d, beta = rho = 1. The partial effects are those of PL.", n)}
	for k, h := range sparsities {
		d := linkDesign("Reciprocal", h, n, runs, penalized.MLE, penalized.EC, penalized.PL)
		if n == 100 {
			d.figures = append(sparsityFigures("Reciprocal", k), sizeFigure("PL beta", h), sizeFigure("PL rho", h))
			d.quickRuns = 100 * int(indicator(k == 0 || k == 2))
		}
		for c, coefficient := range coefficientNames {
			for _, estimator := range []string{"MLE", "EC", "PL", "APE"} {
				name := estimator + " " + coefficient
				figures := estimatorFigures(name, pick(1000, published[name], k))
				switch {
				case estimator == "APE":
					figures = []figure{figures[1], figures[2].differs(givenNodes, nominal)}
					if coefficient == "rho" {
						figures[0] = figures[0].differs(otherEffect, quote{})
					}
				case estimator == "PL" && h.name == "A.3" && n == 100:
					figures[2] = figures[2].differs(sparseCovers, quotes(1000, ".926 .899")[c])
				case estimator == "PL" && h.name == "A.3":
					figures[2] = figures[2].differs(sparseCovers, quote{})
				}
				if estimator == "PL" {
					figures = bothErrors(name, figures)
				}
				d.figures = append(d.figures, figures...)
			}
		}
		t.designs = append(t.designs, d)
	}
	return t
}

func nestedTable(family string, runs int) table {
	t := table{
		title: "penalized: Table I and the " + family + " model",
		about: "n = 100, with one term whose coefficient is 1. We do not have the paper's supplement, so estimates in dense designs are held to the nominal level.",
	}
	for k, h := range sparsities {
		d := linkDesign(family, h, 100, runs, penalized.MLE, penalized.PL, penalized.Conditional)
		d.figures, d.quickRuns = append(sparsityFigures(family, k), sizeFigure("PL beta", h)), 20*int(indicator(k == 1))
		for _, method := range []string{"MLE", "PL", "Conditional"} {
			figures := estimatorFigures(method+" beta", make([]quote, 3))
			if method != "MLE" && h.low > -2 {
				figures[0].reference, figures[2].reference = quote{text: "0.0"}, nominal
			}
			if method == "PL" {
				figures = bothErrors("PL beta", figures)
			}
			d.figures = append(d.figures, figures...)
		}
		t.designs = append(t.designs, d)
	}
	return t
}

func penalizedTables() []table {
	return []table{
		reciprocalTable("Tables I and II", 100, 1000, tableII), reciprocalTable("Table III", 200, 500, tableIII),
		nestedTable("Directed", 200), nestedTable("Undirected", 500),
	}
}

package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/dyadic"
)

const (
	otherStart     = "The paper draws each node's start between 0.5 and 0.9, and we start all at 0.7."
	runsAway       = "Initial can have no maximum in a2 or b2. We report that and leave the sample out. The published errors, up to 55 times the true value, suggest that such samples are in them."
	otherEstimator = "The published figure is that of the paper's final estimator. Joint, the maximum of the likelihood, must do at least as well."
)

// transitivities are the paper's xi, eta, a and b.
var transitivities = [][4]float64{{0.8, 0.9, 10, 10}, {0.8, 0.9, 25, 15}, {0.7, 0.9, 15, 10}}

// recordErrors records the mean relative error and the coverage of each kind of parameter.
func recordErrors(ctx context.Context, fit *arnet.Result, truth map[string]float64, o outcomes) error {
	effects, err := fit.Effects(ctx)
	kinds := map[string][]dyadic.Estimate{"xi": effects.All(arnet.RoleXi), "eta": effects.All(arnet.RoleEta)}
	for _, e := range fit.Coefficients().All() {
		kinds[e.Name] = []dyadic.Estimate{e}
	}
	for kind, estimates := range kinds {
		name, weight := fit.Summary().Method+" "+kind, 1/float64(len(estimates))
		for _, e := range estimates {
			o[name] += weight * math.Abs(e.Value/truth[kind]-1)
			o[name+" covers"] += weight * indicator(math.Abs(e.Value-truth[kind]) < 1.96*e.StdErr)
		}
	}
	return err
}

func seriesDesign(dynamics arnet.Builtin, values [4]float64, p, n, runs int) design {
	truth, given := map[string]float64{"xi": values[0], "eta": values[1]}, dyadic.Parameters{
		Coefficients: map[string]float64{},
		Effects:      map[dyadic.Role][]float64{arnet.RoleXi: slices.Repeat(values[:1], p), arnet.RoleEta: slices.Repeat(values[1:2], p)},
	}
	for k, name := range dynamics.Globals() {
		truth[name], given.Coefficients[name] = values[2+k%2], values[2+k%2]
	}
	return design{name: fmt.Sprint(values), runs: runs, replicate: func(ctx context.Context, rng *rand.Rand, run int, o outcomes) error {
		// The paper averages over nine starts, which here take turns.
		m := arnet.Model{Dynamics: dynamics, StartXi: 0.5 + 0.2*float64(run%3), StartEta: 0.5 + 0.2*float64(run/3%3), Options: alone}
		if runs < 9 {
			m.StartXi, m.StartEta = 0.7, 0.7
		}
		blank, err := unlinked(p, false)
		if err != nil {
			return err
		}
		series, err := m.SimulateSteady(ctx, blank.Nodes(), n, given, rng.Uint64())
		for _, m.Method = range []arnet.Method{arnet.Initial, arnet.Joint} {
			var fit *arnet.Result
			if unlessNoEstimate(err) != nil {
				return err
			}
			if fit, err = m.Fit(ctx, series); err == nil {
				err = recordErrors(ctx, fit, truth, o)
			}
		}
		return unlessNoEstimate(err)
	}}
}

// seriesTable takes, for each design, the published errors of the initial and of the final estimator, and the latter's coverage.
func seriesTable(number string, dynamics arnet.Builtin, p, n, runs int, rows ...string) table {
	t := table{
		title: fmt.Sprintf("arnet: Table %s, %d nodes and %d snapshots", number, p, n),
		about: fmt.Sprintf("Mean relative absolute errors under `%v`, for [xi eta a b].", dynamics),
	}
	for k, row := range rows {
		d := seriesDesign(dynamics, transitivities[k], p, n, runs)
		for at, kind := range append([]string{"xi", "eta"}, dynamics.Globals()...) {
			q := pick(100, row, at)
			initial := figure{column: "Initial, " + kind, outcome: "Initial " + kind, statistic: mean, published: q[0]}
			joint := figure{column: "Joint, " + kind, outcome: "Joint " + kind, statistic: mean, published: q[1], atMost: true}
			covers := figure{column: "coverage", outcome: joint.outcome + " covers", statistic: share, published: q[2]}
			switch {
			case number == "S2":
				initial = initial.differs(otherStart, quote{})
			case number == "S3" && (kind == "eta" || kind == "a2" || kind == "b2"):
				initial = initial.differs(runsAway, quote{})
			}
			d.figures = append(d.figures, initial, joint, covers)
		}
		d.quickRuns = 27 * int(indicator(number == "S1" && k == 0 && p == 50 && n == 100))
		t.designs = append(t.designs, d)
	}
	t.about += " " + otherEstimator
	return t
}

func arnetTables() []table {
	const tied, split = arnet.Transitivity, arnet.SplitTransitivity
	return []table{
		seriesTable("S1", tied, 50, 100, 99, ".131 .133 .743 .157 | .083 .033 .063 .020 | .951 .969 .933 .948",
			".129 .144 .305 .140 | .077 .031 .031 .017 | .956 .942 .950 .954", ".159 .122 .433 .196 | .082 .039 .046 .019 | .938 .954 .946 .946"),
		seriesTable("S1", tied, 50, 200, 99, ".128 .134 .737 .157 | .068 .023 .042 .019 | .927 .958 .958 .949",
			".126 .145 .304 .140 | .058 .022 .022 .015 | .940 .952 .963 .944", ".155 .122 .432 .196 | .066 .026 .031 .019 | .943 .955 .967 .943"),
		seriesTable("S1", tied, 100, 100, 45, ".140 .122 1.248 .154 | .088 .049 .049 .058 | .953 .922 .955 .931",
			".142 .133 .455 .141 | .064 .026 .025 .014 | .937 .946 .944 .952", ".170 .111 .653 .196 | .131 .086 .121 .146 | .964 .931 .958 .953"),
		seriesTable("S1", tied, 100, 200, 45, ".139 .123 1.246 .154 | .055 .024 .058 .026 | .953 .934 .941 .950",
			".140 .133 .457 .141 | .055 .018 .018 .012 | .950 .940 .947 .959", ".168 .110 .651 .196 | .048 .029 .027 .025 | .959 .932 .934 .947"),
		seriesTable("S2", tied, 500, 100, 3, ".105 .048 3.506 .187 | .069 .035 .678 .126 |",
			".112 .047 1.330 .097 | .082 .036 .234 .094 |", ".138 .047 1.890 .285 | .113 .014 .685 .032 |"),
		seriesTable("S3", split, 50, 100, 45, ".183 .131 .611 .285 11.953 52.369 | .059 .103 .069 .020 11.843 52.629 |",
			".173 .117 .331 .216 6.265 34.119 | .062 .060 .025 .015 6.238 33.400 |", ".177 .142 .379 .248 12.506 54.621 | .060 .112 .051 .022 12.747 55.040 |"),
		seriesTable("S3", split, 50, 200, 45, ".182 .128 .609 .285 10.082 53.861 | .045 .104 .043 .013 9.900 54.005 |",
			".172 .113 .333 .216 4.389 32.834 | .048 .065 .018 .081 4.031 31.552 |", ".172 .135 .375 .247 2.748 49.116 | .046 .112 .035 .075 2.415 48.528 |"),
		directedTable(),
	}
}

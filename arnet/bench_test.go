package arnet_test

import (
	"testing"

	"github.com/dyadnet/dyadnet/arnet"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/expected"
	"github.com/dyadnet/dyadnet/internal/testkit/yardstick"
)

// BenchmarkEmail fits 13 weeks of e-mail among 106 employees, beside the authors' package.
func BenchmarkEmail(b *testing.B) {
	series := expected.Data{File: "email.csv", Nodes: "email_nodes.csv", Time: "week", Periods: []int{1, 13}}.Series(b)
	for _, method := range []arnet.Method{arnet.Joint, arnet.Projected} {
		b.Run(method.String(), func(b *testing.B) {
			work := func() { check.Must(arnet.Model{Method: method}.Fit(b.Context(), series)) }
			for b.Loop() {
				work()
			}
			yardstick.Peer(b, work, "arnetworks", `
				e <- subset(read.csv(args[1]), week <= 13); id <- read.csv(args[2])$id
				x <- array(0, c(length(id), length(id), 13)); x[cbind(match(e$from, id), match(e$to, id), e$week)] <- 1
				x <- pmax(x, aperm(x, c(2, 1, 3)))
				timed(estTransitivity(x, tauSeq_a = 0.3, tauSeq_b = 0.3, tauSeq_xi = 0.05, tauSeq_eta = 0.05, doInference = FALSE))`,
				expected.Path(b, "email.csv"), expected.Path(b, "email_nodes.csv"))
		})
	}
}

// BenchmarkLarge fits 100 snapshots of 500 nodes.
func BenchmarkLarge(b *testing.B) {
	series := draw(b, arnet.Transitivity, 500, 100, 0.8, 0.9, 10, 10)
	yardstick.PeakMemory(b, func() {
		for b.Loop() {
			check.Near(b, "globals", []float64{10, 10}, check.Values(check.Must(arnet.Model{}.Fit(b.Context(), series)).Coefficients().All()), 0.1)
		}
	})
}

// BenchmarkLargeDirected is BenchmarkLarge for a directed series with two terms.
func BenchmarkLargeDirected(b *testing.B) {
	model := arnet.Model{X: parsed("same(team), absdiff(age)")}
	series := steady(b, model, 500, 100, map[string]float64{
		"a": 10, "b": 10, "form:R": 0.4, "form:same(team)": 0.3, "form:absdiff(age)": -0.01, "dissolve:R": -0.3, "dissolve:same(team)": -0.2, "dissolve:absdiff(age)": 0.005,
	})
	yardstick.PeakMemory(b, func() {
		for b.Loop() {
			check.Near(b, "coefficients", []float64{10, 10, 0.4, 0.3}, check.Values(check.Must(model.Fit(b.Context(), series)).Coefficients().All())[:4], 0.1)
		}
	})
}

package lasso_test

import (
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/report"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
	"github.com/dyadnet/dyadnet/internal/testkit/testnet"
	"github.com/dyadnet/dyadnet/lasso"
)

func fitCandidates(t *testing.T, m lasso.Model, net *dyadic.Network, nodes *dyadic.Nodes, groups ...[]string) result {
	coded, x, err := lasso.Candidates(nodes, groups...)
	m.X = check.Must(x, err)
	return check.Must(m.Fit(t.Context(), check.Must(net.WithNodes(coded))))
}

func TestCandidatesServeAnUndirectedNetwork(t *testing.T) {
	net := withTraits(testnet.Recipe{Nodes: 30, Seed: 1}.Draw().Edges())
	for _, effects := range []bool{false, true} {
		m := lasso.Model{X: terms("sum(rare), sum(code), same(rare)"), NodeEffects: effects, Method: lasso.MLE}
		want := check.Must(m.Fit(t.Context(), net))
		m.X = terms("sender(rare), receiver(code), sender(code), receiver(rare), same(rare)")
		check.Equal(t, "estimates", want.Coefficients().All(), check.Must(m.Fit(t.Context(), net)).Coefficients().All())
		fit := fitCandidates(t, m, net, net.Nodes(), []string{"age"}, []string{"rare"})
		check.Equal(t, "terms", []string{"sum(age_z)", "sum(rare)", "gaussian(age_z)", "same(rare)"}, fit.Selection().Terms)
		check.Equal(t, "note", []string{"sum(age_z)", "sum(rare)"}, check.Note(fit, lasso.NoteSummedTerms).Terms)
	}
}

func TestCodesTakenAsAmountsAreNoted(t *testing.T) {
	net := testnet.Dense(30).Draw().Edges()
	var offices []int
	for i := range 30 {
		offices = append(offices, 1+i%3)
	}
	nodes, groups := check.Must(net.Nodes().With(dyadic.Numeric("office", offices))), [][]string{{"age"}, {"office"}}
	check.Equal(t, "amounts", []string{"sender(office_z)", "receiver(office_z)", "gaussian(office_z)"},
		check.Note(fitCandidates(t, lasso.Model{}, net, nodes, groups...), lasso.NoteCodesAsAmounts).Terms)
	check.Equal(t, "categories", 0, check.Note(fitCandidates(t, lasso.Model{}, net, check.Must(nodes.AsCategorical("office")), groups...), lasso.NoteCodesAsAmounts).Count)
}

func TestTheLassoRefusesTwoModes(t *testing.T) {
	b := dyadic.Builder{TwoMode: true}
	b.Add("ann", "club")
	net := check.Must(b.Build())
	for _, effects := range []bool{false, true} {
		check.Fails(t, check.Err(lasso.Model{NodeEffects: effects}.Fit(t.Context(), net)), dyadic.ErrInput, "mode")
	}
}

func TestAnMLEIsNotCalledALasso(t *testing.T) {
	net := testnet.Dense(30).Draw().Network()
	fit := check.Must(lasso.Model{Outcome: link, X: terms("met"), Method: lasso.MLE}.Fit(t.Context(), net))
	for text, says := range map[string]string{fit.String(): "without node effects", strings.Join(strings.Fields(report.New(fit).String()), " "): "Fixed effects No"} {
		check.Equal(t, text, []bool{false, true}, []bool{strings.Contains(text, "lasso"), strings.Contains(text, says)})
	}
}

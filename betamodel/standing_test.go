package betamodel_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestRankingSaysWhichGroupStandsAbove(t *testing.T) {
	// The groups are abc, de and fg. The last beat de, which beat x, who beat a.
	b := dyadic.Builder{Directed: true}
	for game := range strings.FieldsSeq("ab bc ca de ed fg gf fd ex xa") {
		b.Add(game[:1], game[1:])
	}
	fit, file := check.Must(betamodel.BradleyTerry{}.Fit(t.Context(), check.Must(b.Build()))), &bytes.Buffer{}
	check.Must(0, fit.Save(file))
	for _, r := range []*betamodel.Result{fit, check.Must(betamodel.Load(file))} {
		ranking := check.Must(r.Ranking(t.Context(), betamodel.RankingOptions{}))
		check.Equal(t, "the winner among equal sizes", true, ranking.Groups[1][0].Node >= "f")
		check.Equal(t, "above", [][]int{nil, {2}, {0}}, ranking.Above)
		check.Equal(t, "printed", true, strings.Contains(ranking.String(), "Group 3 stands above Group 1"))
	}
}

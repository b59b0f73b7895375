package betamodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/internal/additive"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// RankingOptions say how much of a ranking to compute. The zero value asks for all of it, with 95% intervals.
type RankingOptions struct {
	Top      int     // the most nodes to list in each group
	Level    float64 // of the intervals
	NoStdErr bool    // leave out the standard errors and intervals, the costly part
}

// A Ranking orders nodes by their effects. It has only finite numbers, so it encodes as JSON.
type Ranking struct {
	// Groups lists the nodes that can be compared with each other, largest group
	// first, and each from the highest rating down. Under a Prior there is one.
	// Of two groups of one size, that which stands above the other comes first.
	Groups [][]Rating
	// Above[g] lists the groups that group g stands above, whatever their ratings: it won every
	// game against them, or beat unrated players who did. It stands above all that those stand
	// above, too. Above is nil if no group stands above another, or if a loaded file does not say.
	Above [][]int `json:",omitempty"`
	// Nodes without a finite rating: those whose rows all pull them up (they won
	// every game), all down, and the rest. Under a Prior there are none.
	Highest, Lowest, Undetermined []string
	// Level is that of the intervals, or 0 if there are none.
	Level float64
}

// A Rating is one place in a ranking. Under NoStdErr, StdErr and Interval are zero.
type Rating struct {
	Rank          int // from 1; ratings within 1e-9 of each other share one
	Node          string
	Value, StdErr float64
	Interval      dyadic.Interval
}

// Ranking orders the nodes by the values of [Result.Effects]. Where those have no standard errors, it is as under NoStdErr.
func (r *Result) Ranking(ctx context.Context, o RankingOptions) (*Ranking, error) {
	s := r.parameters
	if s == nil {
		return nil, fail.NotFitted()
	}
	if r.spec.directed() {
		return nil, fail.Input("use Effects, or betamodel.BradleyTerry if the rows are games", "a node of betamodel.Directed has two effects, so there is no ranking")
	}
	o.NoStdErr = o.NoStdErr || r.noEffectErrors
	if o.Top < 0 || !(o.Level >= 0 && o.Level < 1) {
		return nil, fail.Input("leave a field at zero for its default", "a ranking cannot have Top = %d and Level = %v", o.Top, o.Level)
	}
	unrated := func(is func(limit float64) bool) []string {
		return s.Nodes.Pick(func(i int) bool { return !vec.Finite(s.Effects[i]) && is(s.Effects[i]) })
	}
	ranking := &Ranking{
		Highest: unrated(func(l float64) bool { return l > 0 }), Lowest: unrated(func(l float64) bool { return l < 0 }), Undetermined: unrated(math.IsNaN),
	}
	if !o.NoStdErr {
		ranking.Level = cmp.Or(o.Level, 0.95)
	}
	standing := newStanding(r.wins)
	groups := orderedGroups(s, standing.heights(), cmp.Or(o.Top, math.MaxInt))
	ranking.Above = standing.above(s, groups)
	estimates, err := r.estimateEffects(ctx, slices.Concat(groups...), !o.NoStdErr)
	if err != nil {
		return nil, err
	}
	for _, nodes := range groups {
		list := make([]Rating, len(nodes))
		for at, e := range estimates[:len(nodes)] {
			list[at] = Rating{Rank: at + 1, Node: s.Nodes.List[nodes[at]], Value: e.Value}
			if at > 0 && list[at-1].Value-e.Value < 1e-9 {
				list[at].Rank = list[at-1].Rank
			}
			if !o.NoStdErr {
				list[at].StdErr, list[at].Interval = e.StdErr, e.Interval(ranking.Level)
			}
		}
		ranking.Groups, estimates = append(ranking.Groups, list), estimates[len(nodes):]
	}
	return ranking, nil
}

// orderedGroups returns the top nodes of each set whose effects the data put in order.
func orderedGroups(p *additive.Parameters, heights map[int32]int, top int) [][]int {
	// In a bipartite group of Beta, only the nodes of one part can be compared.
	type key struct {
		group int32
		sign  float64
	}
	var groups [][]int
	numbers := map[key]int{}
	for i, effect := range p.Effects {
		if !vec.Finite(effect) {
			continue
		}
		var k key
		if p.Groups != nil {
			k = key{p.Groups.Of[i], p.Groups.Sign[i]}
		}
		if _, ok := numbers[k]; !ok {
			numbers[k], groups = len(groups), append(groups, nil)
		}
		groups[numbers[k]] = append(groups[numbers[k]], i)
	}
	slices.SortStableFunc(groups, func(a, b []int) int {
		if len(a) != len(b) || len(heights) == 0 {
			return len(b) - len(a)
		}
		return heights[p.Groups.Of[b[0]]] - heights[p.Groups.Of[a[0]]]
	})
	for g, nodes := range groups {
		slices.SortStableFunc(nodes, func(i, j int) int { return cmp.Compare(p.Effects[j], p.Effects[i]) })
		groups[g] = nodes[:min(top, len(nodes))]
	}
	return groups
}

// String returns a table for each group. The layout is for people, and may change.
func (r *Ranking) String() string {
	var parts []string
	for g, group := range r.Groups {
		width := 3
		if r.Level > 0 {
			width = 6
		}
		rows := [][]string{[]string{"", "rank", "rating", "std. error", fmt.Sprintf("%.4g%%", 50-50*r.Level), fmt.Sprintf("%.4g%%", 50+50*r.Level)}[:width]}
		if len(r.Groups) > 1 {
			rows[0][0] = fmt.Sprint("Group ", g+1)
		}
		for _, rating := range group {
			row := []string{rating.Node, fmt.Sprint(rating.Rank)}
			for _, v := range []float64{rating.Value, rating.StdErr, rating.Interval.Lower, rating.Interval.Upper} {
				row = append(row, fmt.Sprintf("%.3f", v))
			}
			rows = append(rows, row[:width])
		}
		parts = append(parts, phrase.Table(rows))
	}
	for g, beaten := range r.Above {
		var names []string
		for _, other := range beaten {
			names = append(names, fmt.Sprint("Group ", other+1))
		}
		if names != nil {
			parts = append(parts, fmt.Sprintf("Group %d stands above %s: it beat them, directly or through others, and never lost to them.", g+1, phrase.List(names)))
		}
	}
	for i, nodes := range [][]string{r.Highest, r.Lowest, r.Undetermined} {
		if nodes != nil {
			parts = append(parts, []string{"Rated +Inf: ", "Rated -Inf: ", "Undetermined: "}[i]+phrase.List(nodes))
		}
	}
	return strings.Join(parts, "\n\n")
}

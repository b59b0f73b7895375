package betamodel

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/saved"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// RankingOptions say how much of a ranking to compute, and on which scale. The zero value asks for
// every node, with 95% intervals for ratings that are measured from their mean.
// The standard errors are of the kind that the model's Errors chose, so they may be robust or clustered.
type RankingOptions struct {
	Top      int     // the most nodes to list in each group
	Level    float64 // of the intervals
	NoStdErr bool    // leave out the standard errors and intervals, the costly part
	// Anchor names a node from which the ratings of its group are measured. Their standard errors
	// are then those of the gaps to it, and its own is zero. Other groups stay as they are.
	Anchor string `json:",omitempty"`
	// Elo multiplies the ratings by 400 / ln 10, so that a lead of 400 points
	// means odds of ten to one. It needs BradleyTerry with the family Logit.
	Elo bool `json:",omitempty"`
	// Base is then added to every rating, so it is the rating of the anchor, or else
	// in BradleyTerry of the average player. On the Elo scale 1500 is customary.
	Base float64 `json:",omitempty"`
	// RankIntervals sets [Rating.Ranks]. It takes a dense inverse over all nodes, whatever Top is.
	RankIntervals bool `json:",omitempty"`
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
	// Anchor, Elo and Base are those of the options.
	Anchor string  `json:",omitempty"`
	Elo    bool    `json:",omitempty"`
	Base   float64 `json:",omitempty"`
}

// A Rating is one place in a ranking. Under NoStdErr, StdErr and Interval are zero.
type Rating struct {
	Rank          int // from 1; ratings within 1e-9 of each other share one
	Node          string
	Value, StdErr float64
	Interval      dyadic.Interval
	Ranks         RankInterval `json:",omitzero"` // zero unless RankIntervals asks for it
}

// A RankInterval bounds the true rank of a node within its group. The intervals of a ranking are simultaneous:
// the chance that all of them hold at once is at least its Level, as far as the estimates are normal.
type RankInterval struct {
	Best, Worst int
}

// Ranking orders the nodes by the values of [Result.Effects]. Where those have no standard errors, it is as under NoStdErr.
// On a loaded fit RankIntervals fails with [dyadic.ErrNoData], and so does an Anchor without NoStdErr.
func (r *Result) Ranking(ctx context.Context, o RankingOptions) (*Ranking, error) {
	s := r.parameters
	if s == nil {
		return nil, fail.NotFitted()
	}
	if r.spec.directed() {
		return nil, fail.Input("use Effects, or betamodel.BradleyTerry if the rows are games", "a node of betamodel.Directed has two effects, so there is no ranking")
	}
	anchor, err := r.checkRanking(o)
	if err != nil {
		return nil, err
	}
	o.NoStdErr = o.NoStdErr || r.noEffectErrors
	unrated := func(is func(limit float64) bool) []string {
		return s.Nodes.Pick(func(i int) bool { return !vec.Finite(s.Effects[i]) && is(s.Effects[i]) })
	}
	ranking := &Ranking{
		Highest: unrated(func(l float64) bool { return l > 0 }), Lowest: unrated(func(l float64) bool { return l < 0 }), Undetermined: unrated(math.IsNaN),
		Anchor: o.Anchor, Elo: o.Elo, Base: o.Base,
	}
	if !o.NoStdErr {
		ranking.Level = cmp.Or(o.Level, 0.95)
	}
	standing := newStanding(r.wins)
	groups := orderedGroups(s, standing.heights())
	ranking.Above = standing.above(s, groups)
	shown := slices.Clone(groups)
	var bases []int
	for g, nodes := range groups {
		base := -1
		if slices.Contains(nodes, anchor) {
			base = anchor
		}
		shown[g] = nodes[:min(cmp.Or(o.Top, len(nodes)), len(nodes))]
		bases = append(bases, slices.Repeat([]int{base}, len(shown[g]))...)
	}
	estimates, covariance, err := r.rate(ctx, slices.Concat(shown...), bases, o)
	if err != nil {
		return nil, fail.Solver(err)
	}
	for _, nodes := range shown {
		ranking.Groups, estimates = append(ranking.Groups, ranking.list(s, nodes, estimates)), estimates[len(nodes):]
	}
	if o.RankIntervals {
		if err := ranking.setRanks(ctx, s.Effects, groups, covariance); err != nil {
			return nil, err
		}
	}
	return ranking, nil
}

// checkRanking returns the place of the anchor, or -1.
func (r *Result) checkRanking(o RankingOptions) (anchor int, err error) {
	switch {
	case o.Top < 0 || !(o.Level >= 0 && o.Level < 1):
		return 0, fail.Input("use a Top that is not negative and a level such as 0.95, or leave a field at zero for its default",
			"a ranking cannot have Top = %d and Level = %v", o.Top, o.Level)
	case !vec.Finite(o.Base):
		return 0, fail.Input("use a finite number, such as 1500", "a ranking cannot have Base = %v", o.Base)
	case o.Elo && (!r.spec.comparisons() || r.spec.family != Logit):
		return 0, fail.Input("leave Elo off", "the Elo scale is for the odds of a win, so it needs betamodel.BradleyTerry with the family Logit")
	case o.RankIntervals && o.NoStdErr:
		return 0, fail.Input("leave one of them off", "RankIntervals needs the standard errors that NoStdErr leaves out")
	case o.RankIntervals && r.ratings == nil:
		return 0, saved.NoData("RankIntervals", "call Ranking before Save, and keep its result")
	case o.Anchor == "":
		return -1, nil
	case r.ratings == nil && !o.NoStdErr:
		return 0, saved.NoData("the standard error of a gap to the Anchor", "set NoStdErr, or call Ranking before Save")
	}
	return r.ratedNode(o.Anchor)
}

// rate returns the effects at some places, each less that at its base unless this is -1.
// Under RankIntervals it also returns the covariance of all effects.
func (r *Result) rate(ctx context.Context, places, bases []int, o RankingOptions) (estimates []dyadic.Estimate, all *additive.EffectCovariance, err error) {
	joint := !o.NoStdErr && (o.Anchor != "" || o.RankIntervals)
	if estimates, err = r.estimateEffects(ctx, places, !o.NoStdErr && !joint); err != nil {
		return nil, nil, err
	}
	for at, base := range bases {
		if base >= 0 {
			estimates[at].Value -= r.parameters.Effects[base]
		}
	}
	if !joint {
		return estimates, nil, nil
	}
	u, err := r.ratings.uncertainty(ctx)
	if err == nil && o.RankIntervals {
		all, err = u.EffectCovariance(ctx)
	}
	if err != nil {
		return nil, nil, err
	}
	variances, err := u.EffectVariances(ctx, places, bases)
	for at, variance := range variances {
		estimates[at].StdErr = math.Sqrt(variance)
	}
	return estimates, all, err
}

// eloPoints is how many points of the Elo scale a unit of log-odds has.
const eloPoints = 400 / math.Ln10

// list puts the first estimates, which are those of some nodes in their order, on the scale of the ranking.
func (r *Ranking) list(p *additive.Parameters, nodes []int, estimates []dyadic.Estimate) []Rating {
	list, scale := make([]Rating, len(nodes)), 1.0
	if r.Elo {
		scale = eloPoints
	}
	for at, e := range estimates[:len(nodes)] {
		e.Value, e.StdErr = r.Base+scale*e.Value, scale*e.StdErr
		list[at] = Rating{Rank: at + 1, Node: p.Nodes.List[nodes[at]], Value: e.Value}
		if at > 0 && estimates[at-1].Value-estimates[at].Value < 1e-9 {
			list[at].Rank = list[at-1].Rank
		}
		if r.Level > 0 {
			list[at].StdErr, list[at].Interval = e.StdErr, e.Interval(r.Level)
		}
	}
	return list
}

// setRanks tests the gap of every pair within a group, and shares the chance of an error equally among
// the tests (Bonferroni). A node may have any rank that its significant gaps leave open.
func (r *Ranking) setRanks(ctx context.Context, effects []float64, groups [][]int, covariance *additive.EffectCovariance) error {
	tails := 0.0
	for _, nodes := range groups {
		tails += float64(len(nodes)) * float64(len(nodes)-1)
	}
	critical := -distuv.UnitNormal.Quantile((1 - r.Level) / max(2, tails))
	for g, nodes := range groups {
		for at, node := range nodes[:len(r.Groups[g])] {
			ranks := RankInterval{1, len(nodes)}
			for _, other := range nodes {
				switch gap, least := effects[other]-effects[node], critical*math.Sqrt(covariance.Gap(node, other)); {
				case gap > least:
					ranks.Best++
				case gap < -least:
					ranks.Worst--
				}
			}
			if r.Groups[g][at].Ranks = ranks; ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}

// orderedGroups returns the nodes of each set whose effects the data put in order, from the highest down.
func orderedGroups(p *additive.Parameters, heights map[int32]int) [][]int {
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
	for _, nodes := range groups {
		slices.SortStableFunc(nodes, func(i, j int) int { return cmp.Compare(p.Effects[j], p.Effects[i]) })
	}
	return groups
}

// String returns a table for each group. The layout is for people, and may change.
func (r *Ranking) String() string {
	var parts []string
	width, title, number := 3, "rating", "%.3f"
	if r.Elo {
		title, number = "Elo", "%.1f"
	}
	if r.Level > 0 {
		width = 6
	}
	if len(r.Groups) > 0 && len(r.Groups[0]) > 0 && r.Groups[0][0].Ranks.Best > 0 {
		width = 7
	}
	for g, group := range r.Groups {
		rows := [][]string{[]string{"", "rank", title, "std. error", fmt.Sprintf("%.4g%%", 50-50*r.Level), fmt.Sprintf("%.4g%%", 50+50*r.Level), "ranks"}[:width]}
		if len(r.Groups) > 1 {
			rows[0][0] = fmt.Sprint("Group ", g+1)
		}
		for _, rating := range group {
			row := []string{rating.Node, fmt.Sprint(rating.Rank)}
			for _, v := range []float64{rating.Value, rating.StdErr, rating.Interval.Lower, rating.Interval.Upper} {
				row = append(row, fmt.Sprintf(number, v))
			}
			rows = append(rows, append(row, fmt.Sprintf("%d to %d", rating.Ranks.Best, rating.Ranks.Worst))[:width])
		}
		parts = append(parts, phrase.Table(rows))
	}
	if r.Anchor != "" && len(r.Groups) > 1 {
		parts = append(parts, fmt.Sprintf("The ratings in the group of %s are measured from that node.", r.Anchor))
	} else if r.Anchor != "" {
		parts = append(parts, fmt.Sprintf("The ratings are measured from %s.", r.Anchor))
	}
	if width == 7 {
		parts = append(parts, fmt.Sprintf("The intervals for ranks hold all at once, with %.4g%% confidence.", 100*r.Level))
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

package lasso

import (
	"cmp"
	"context"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/additive"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// stages fit a model with node effects in two stages. The first passes over the pairs, and gives the
// coefficients of the pair terms and an effect for every node. The second regresses those effects on the node terms.
type stages struct {
	data    *observations
	terms   []sortedTerm      // by coefficient
	effects []additive.Effect // of the nodes of the network, by node and then by role

	job     *job.Job
	sweeper *design.Sweeper
	sample  *additive.Sample
}

func (m Model) newStages(ctx context.Context, j *job.Job, network *dyadic.Network) (*stages, error) {
	s, net, err := m.expand(network)
	if err != nil {
		return nil, err
	}
	var columns, nodeTerms []design.Term
	for _, t := range s.x {
		if ofOneNodeEach(t, net) {
			nodeTerms = append(nodeTerms, t)
		} else {
			columns = append(columns, t)
		}
	}
	st := &stages{data: &observations{spec: s}, job: j}
	if err := st.bind(ctx, net, columns, nodeTerms); err != nil {
		return nil, err
	}
	data, effects := st.data, st.sample.Effects
	data.design, data.survey = st.sweeper.Design, st.sample.Survey
	data.notes = append(data.design.Notes(data.survey), s.readingNotes(net)...)
	if len(effects.Groups.Sizes) > 1 || effects.Groups.Singular >= s.sides {
		return nil, fail.Input("fit each connected part by itself, or use package penalized",
			"NodeEffects compares the effects of all nodes, but the observed pairs are disconnected or bipartite")
	}
	for i := range net.Nodes.Len() {
		for role := range s.sides {
			if effects.Of(role, i) >= 0 {
				st.effects = append(st.effects, additive.Effect{Node: i, Role: role})
			}
		}
	}
	if err := cmp.Or(data.checkExistence(), st.countDyads(ctx)); err != nil {
		return nil, err
	}
	return st, st.sortTerms(ctx)
}

// bind sets the sweeper and the sample. The node terms count only towards missing values and classes.
func (st *stages) bind(ctx context.Context, net *frame.Network, x, nodeTerms []design.Term) error {
	s := st.data.spec
	model := additive.Model{Layout: s.layout(), Family: s.family, X: x, MutualConstant: s.family.Mutual()}
	d, err := design.Bind(st.job, net, design.Spec{
		Outcome: s.Outcome, Binary: true, Terms: model.Columns(), NodeTerms: nodeTerms, WholeDyads: s.family.Mutual(), Merge: design.EqualDegrees,
	})
	if err != nil {
		return err
	}
	// The second stage holds some vectors over the effects for each term, and the selection some square matrices.
	p := float64(len(s.x) + 3)
	if err := st.job.Need(8 * p * (7*float64(s.sides*net.Nodes.Len()) + 12*p)); err != nil {
		return err
	}
	if st.sweeper, err = d.SweeperFor(st.job, pairNeeds(model)); err != nil {
		return err
	}
	survey, err := st.sweeper.Survey(ctx)
	if err != nil {
		return err
	}
	if err := survey.CheckObserved(); err != nil {
		return err
	}
	st.sample = &additive.Sample{Model: model, Net: net, Rows: d, Survey: survey, Coefficients: model.Standardize(st.sweeper, survey)}
	for k, t := range x {
		if bounded(t) {
			st.sample.Coefficients[k].Extent.HeavyTailed = false
		}
	}
	st.sample.Effects, err = additive.AllEffects(ctx, st.sweeper, survey)
	return err
}

// pairNeeds counts the vectors that the solver keeps, and those of conjugate gradients for each coefficient.
func pairNeeds(model additive.Model) design.Needs { return model.Needs(70+12*len(model.Names()), 0) }

func (st *stages) countDyads(ctx context.Context) error {
	data := st.data
	if data.dyads = data.survey.Pairs / data.spec.sides; data.spec.sides == 1 || data.spec.family.Mutual() || data.design.Classes != nil {
		return nil
	}
	whole, err := st.sweeper.Run(ctx, sweep.Shape{Scalars: 1}, func(_ int, t *design.Tile, sums sweep.Sums) {
		sums.Scalars[0] += kernel.Dot(t.Count[0], t.Count[1])
	})
	data.dyads = data.survey.Pairs - int(whole.Scalars[0])
	return err
}

// byEffect lays a vector over the effects of a sample out by those of the network's nodes, times a scale.
func (st *stages) byEffect(sample *additive.Sample, lambda []float64, scale float64) []float64 {
	values := make([]float64, len(st.effects))
	for at, e := range st.effects {
		values[at] = scale * lambda[sample.Effects.Of(e.Role, e.Node)]
	}
	return values
}

// split returns the pair terms and the node terms among some coefficients.
func (st *stages) split(chosen []int) (pairTerms, nodeTerms []int) {
	for _, k := range chosen[st.data.spec.constants():] {
		if st.terms[k].values == nil {
			pairTerms = append(pairTerms, k)
		} else {
			nodeTerms = append(nodeTerms, k)
		}
	}
	return pairTerms, nodeTerms
}

// narrow takes all but some pair terms out of the design, which makes passes quicker and may let more nodes merge.
// It cannot if that would bring back pairs with missing values.
func (st *stages) narrow(ctx context.Context, pairTerms []int) error {
	if st.data.survey.Missing > 0 || len(pairTerms) == len(st.sample.Model.X)+len(st.sweeper.NodeTerms) {
		return nil
	}
	for place, k := range pairTerms {
		st.terms[k].place = place
	}
	st.job.ReleaseAll()
	return st.bind(ctx, st.sample.Net, st.data.spec.termsOf(pairTerms), nil)
}

// A pairFit is the first stage: BlockFirth on some pair terms.
type pairFit struct {
	terms  []int // its coefficients among the model's, but for the mutual constant
	sample *additive.Sample
	at     *additive.Solution
	notes  design.Notes
}

func (st *stages) fitPairs(ctx context.Context, pairTerms []int) (*pairFit, error) {
	if err := st.narrow(ctx, pairTerms); err != nil {
		return nil, err
	}
	var places []int
	for _, k := range pairTerms {
		places = append(places, st.terms[k].place)
	}
	f := &pairFit{terms: pairTerms, sample: st.sample.WithOnly(st.data.spec.termsOf(pairTerms), places)}
	sums := additive.BySweeps(st.job, f.sample, st.sweeper)
	defer sums.Close(st.job)
	if err := sums.MeasureMutualExcess(ctx, st.sweeper.Design); err != nil {
		return nil, err
	}
	maximum, err := additive.Search{Job: st.job, Objective: additive.BlockFirth, Bounded: true}.Highest(ctx, sums)
	if err != nil {
		return nil, err
	}
	st.job.Iterations += maximum.Iterations
	if f.at, err = additive.Solve(ctx, sums, maximum.X); err != nil {
		return nil, err
	}
	f.sample.NoteSeveralMaxima(maximum.Result, maximum.Lower, f.at, &f.notes)
	if err := sums.NoteLeverage(ctx, f.at, &f.notes); err != nil {
		return nil, err
	}
	return f, sums.NotePull(ctx, f.at, &f.notes)
}

// noteSeparation takes another climb, and must come before the next fit narrows the design.
func (st *stages) noteSeparation(ctx context.Context, f *pairFit) error {
	if len(f.sample.Coefficients) == 0 {
		return nil
	}
	return additive.NoteSeparation(ctx, additive.BySweeps(st.job, f.sample, st.sweeper), f.at, &f.notes)
}

// coefficient returns the model's coefficient for one of the sample's.
func (f *pairFit) coefficient(place int) int {
	if place == len(f.terms) {
		return 1
	}
	return f.terms[place]
}

// fit runs both stages on some coefficients, among which are the constants. The first stage before, which may be nil, serves again if it has the same terms.
func (st *stages) fit(ctx context.Context, chosen []int, before *pairFit) (*nodeFit, error) {
	pairTerms, nodeTerms := st.split(chosen)
	regression, err := st.newRegression(nodeTerms)
	if err != nil {
		return nil, err
	}
	pairs := before
	if before == nil || !slices.Equal(pairTerms, before.terms) {
		if pairs, err = st.fitPairs(ctx, pairTerms); err != nil {
			return nil, err
		}
	}
	return st.fitNodes(regression, pairs, chosen), nil
}

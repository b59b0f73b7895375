package lasso

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// observations are the pairs of a fit, and what is known of each coefficient before any estimate.
type observations struct {
	spec       *spec
	design     *design.Design
	survey     *design.Survey
	terms      []term // by coefficient
	statistics []float64
	kept       []int // the coefficients that are not aliased
	dyads      int
	notes      design.Notes
}

// bytes estimates the memory that a call needs without its cache.
func (s *spec) bytes(workers, nodes, columns int) float64 {
	p := len(s.x) + 3
	// A node has a value, and perhaps a holding, for each trait; a matrix over features has up to 9 p^2 entries.
	return 8*float64(nodes)*float64(12+4*(p-columns)) + 8*float64(p*p)*16 + 8*64*5*float64(p*workers) +
		design.Bytes(workers, nodes, columns, s.workerPlanes(), sweep.Shape{Scalars: 7 * p * p, Vectors: 5 + 2*columns})
}

// prepare returns the likelihood in all coefficients that are not aliased.
func (m Model) prepare(ctx context.Context, j *job.Job, network *dyadic.Network, merge design.Merge) (*likelihood, error) {
	s, net, err := m.expand(network)
	if err != nil {
		return nil, err
	}
	request := design.Spec{Outcome: s.Outcome, Binary: true, WholeDyads: s.family.Mutual(), Merge: merge}
	if merge == design.Never {
		request.Hindrance = "terms with extreme values"
	}
	folded := make([]bool, len(s.x))
	for k, t := range s.x {
		if folded[k] = foldable(frame.Open(t.Term), net); folded[k] {
			request.NodeTerms = append(request.NodeTerms, t)
		} else {
			request.Terms = append(request.Terms, t)
		}
	}
	d, err := design.Bind(j, net, request)
	if err != nil {
		return nil, err
	}
	data := &observations{spec: s, design: d}
	sweeper, err := data.newSweeper(j)
	if err != nil {
		return nil, err
	}
	sweeper.CacheIfRoom(j)
	if data.survey, err = sweeper.Survey(ctx); err != nil {
		return nil, err
	}
	if err := data.survey.CheckObserved(); err != nil {
		return nil, err
	}
	data.notes = append(d.Notes(data.survey), s.readingNotes(net)...)
	if err := data.listTerms(ctx, sweeper, folded); err != nil {
		return nil, err
	}
	if data.hasExtremes() && d.Classes != nil {
		// Residuals need the two outcomes of every dyad, which classes do not keep.
		j.ReleaseAll()
		return m.prepare(ctx, j, network, design.Never)
	}
	all := vec.Indices(len(data.terms))
	lk := data.newLikelihood(j, sweeper, all)
	gram, err := lk.information(ctx, 1, func(w *worker) { w.planes.Unweighted(w.block) })
	if err != nil {
		return nil, err
	}
	if gram, err = data.dropReferences(ctx, gram); err != nil {
		return nil, err
	}
	all = vec.Indices(len(data.terms))
	bulk, err := lk.over(all).bulkGram(ctx, gram)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(data.examineTerms(ctx, gram, bulk), data.checkExistence()); err != nil {
		return nil, err
	}
	if data.statistics, data.dyads, err = lk.over(all).measureLinks(ctx); err != nil {
		return nil, err
	}
	if !data.hasExtremes() {
		sweeper.SkipOutcome()
	}
	return lk.over(data.kept), nil
}

func (data *observations) newSweeper(j *job.Job) (*design.Sweeper, error) {
	workers := design.Workers(j, data.design.Grid.Nodes)
	if err := j.Need(data.spec.bytes(workers, data.design.Grid.Nodes, len(data.design.Columns)-1)); err != nil {
		return nil, err
	}
	return data.design.NewSweeper(j, workers), nil
}

func (data *observations) listTerms(ctx context.Context, sweeper *design.Sweeper, folded []bool) error {
	data.terms = make([]term, data.spec.constants())
	data.terms[0].offset = 1
	f, bounds, column := folder{data.design, data.survey, map[string]*trait{}}, data.design.NodeTerms, 0
	for k, t := range data.spec.x {
		var own term
		if folded[k] {
			var err error
			if own, err = f.fold(t, bounds[0]); err != nil {
				return err
			}
			bounds = bounds[1:]
		} else {
			column++
			extent, err := sweeper.ExactBulk(ctx, data.survey, column)
			if err != nil {
				return err
			}
			extent.HeavyTailed = extent.HeavyTailed && !bounded(t)
			data.survey.Extents[column], own = extent, term{column: column, binary: extent.Binary, tail: newTail(extent)}
		}
		data.terms = append(data.terms, own)
	}
	extremes := data.hasExtremes()
	for k := data.spec.constants(); k < len(data.terms); k++ {
		t := &data.terms[k]
		if extent := data.survey.Extents[t.column]; t.column > 0 {
			// An outlier ruins its term's mean. The bulk weighs its pairs little, so other means are no centre there either.
			if t.offset = extent.Mean; extremes || t.tail.heavy() {
				t.offset = extent.Median
			}
			sweeper.Standardize(t.column, design.NewScaling(t.offset, extent.High-extent.Low))
			t.scale = data.design.Columns[t.column].Scale
		}
		t.centre = t.offset
	}
	return nil
}

// examineTerms measures the spread of each term, and sets aside those that are aliased in the bulk.
func (data *observations) examineTerms(ctx context.Context, gram, bulk *mat.SymDense) error {
	pairs, constants := float64(data.survey.Pairs), data.spec.constants()
	centred := centredGram(gram)
	centredBulk := centredGram(bulk)
	all := vec.Indices(len(data.terms))
	for _, k := range all[constants:] {
		t := &data.terms[k]
		t.spread = math.Sqrt(max(0, centred.At(k, k)) / pairs)
		if t.tail.heavy() {
			t.spread = min(3*t.tail.spread, math.Sqrt(max(0, centredBulk.At(k, k))/bulk.At(0, 0)))
		}
		if t.trait != nil {
			// Whole numbers are all 0 or 1 if and only if x (x - 1) sums to zero.
			excess := gram.At(k, k) + (2*t.offset-1)*gram.At(0, k) + t.offset*(t.offset-1)*pairs
			t.binary = (t.trait.whole || frame.Open(data.spec.x[k-constants].Term).Kind == frame.Same) && excess < 0.5
		}
		if data.spec.PenalizeAll {
			t.centre = 0
		}
	}
	dependents, err := design.Dependents(ctx, centredBulk, bulk, all[constants:])
	if err != nil {
		return err
	}
	return data.setAside(dependents)
}

// setAside keeps all coefficients but the dependent ones, which are in order.
func (data *observations) setAside(dependents []design.Dependent) error {
	constants, by := data.spec.constants(), "the constant"
	if data.kept = vec.Indices(len(data.terms)); data.spec.NodeEffects {
		by = "the constant, the node effects"
	}
	var aliased []string
	for before, dependent := range dependents {
		aliased = append(aliased, data.spec.x[dependent.Term-constants].Name)
		data.kept = slices.Delete(data.kept, dependent.Term-before, dependent.Term-before+1)
	}
	if aliased != nil && data.spec.Method == MLE {
		return fail.Collinear(data.spec.x[dependents[0].Term-constants].Written(), by+" and the terms before it", "remove it, or use Method Adaptive, which sets it aside")
	}
	if aliased != nil {
		data.notes = append(data.notes, dyadic.Note{Kind: NoteAliased, Count: len(aliased), Terms: aliased, Text: "Set aside " +
			phrase.Count(len(aliased), "term") + " that " + by + " and earlier terms determine: " + phrase.List(aliased) + "."})
	}
	return nil
}

// centredGram returns what the constant leaves of a Gram matrix.
func centredGram(gram *mat.SymDense) *mat.SymDense {
	return vec.SymOf(gram.SymmetricDim(), func(a, b int) float64 { return gram.At(a, b) - gram.At(0, a)*gram.At(0, b)/gram.At(0, 0) })
}

// dyadCounts returns how many dyads have no link, one and two. Without reciprocity a dyad is one pair.
func (data *observations) dyadCounts() (none, one, two float64) {
	pairs, links := float64(data.survey.Pairs), data.survey.Total
	if !data.spec.family.Mutual() {
		return pairs - links, links, 1
	}
	two = data.survey.Mutual
	return pairs/2 - links + two, links - 2*two, two
}

func (data *observations) checkExistence() error {
	switch none, one, two := data.dyadCounts(); {
	case data.survey.Total == 0:
		return fail.NoEstimate("check the outcome", "there is no link")
	case none == 0:
		return fail.NoEstimate("check the outcome, or set NoReciprocity if some pairs lack a link", "every dyad has a link")
	case two == 0:
		return fail.NoEstimate("set NoReciprocity", "no link is returned, so %s is minus infinity", design.MutualConstantName)
	case one == 0:
		return fail.NoEstimate("read the network as undirected", "every link is returned, so %s is infinite", design.MutualConstantName)
	}
	return nil
}

// start is the fit without terms.
func (data *observations) start() []float64 {
	theta := make([]float64, len(data.kept))
	none, one, two := data.dyadCounts()
	if theta[0] = math.Log(one / none); data.spec.family.Mutual() {
		theta[0], theta[1] = math.Log(one/(2*none)), math.Log(4*none*two/(one*one))
	}
	return theta
}

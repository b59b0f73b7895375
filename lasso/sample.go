package lasso

import (
	"cmp"
	"context"
	"math"

	"github.com/dyadnet/dyadnet/internal/family"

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

// A sample is the pairs of a fit, and what is known of each coefficient before any estimate.
type sample struct {
	*spec
	*design.Design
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
		design.Bytes(workers, nodes, columns, family.PlaneCount(s.family, s.sides)+ownPlanes, sweep.Shape{Scalars: 7 * p * p, Vectors: 5 + 2*columns})
}

func (s *spec) prepare(ctx context.Context, j *job.Job, net *frame.Network) (*engine, error) {
	request := design.Spec{Outcome: s.Outcome, Binary: true, WholeDyads: s.family.Mutual(), Merge: design.EqualAttributes}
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
	sm := &sample{spec: s, Design: d}
	sweeper, err := sm.newSweeper(j)
	if err != nil {
		return nil, err
	}
	sweeper.CacheIfRoom(j)
	if sm.survey, err = sweeper.Survey(ctx); err != nil {
		return nil, err
	}
	if err := d.CheckObserved(sm.survey); err != nil {
		return nil, err
	}
	sm.notes = d.Notes(sm.survey)
	if err := sm.listTerms(sweeper, folded); err != nil {
		return nil, err
	}
	all := make([]int, len(sm.terms))
	for k := range all {
		all[k] = k
	}
	e := sm.newEngine(j, sweeper, all)
	gram, err := e.information(ctx, 1, func(w *worker) { w.Unweighted(w.block) })
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(sm.examineTerms(gram), sm.checkExistence()); err != nil {
		return nil, err
	}
	if sm.statistics, sm.dyads, err = sm.newEngine(j, sweeper, all).measureLinks(ctx); err != nil {
		return nil, err
	}
	sweeper.SkipOutcome()
	return sm.newEngine(j, sweeper, sm.kept), nil
}

func (s *sample) newSweeper(j *job.Job) (*design.Sweeper, error) {
	workers := design.Workers(j, s.Grid.Nodes)
	if err := j.Need(s.bytes(workers, s.Grid.Nodes, len(s.Columns)-1)); err != nil {
		return nil, err
	}
	return s.NewSweeper(workers), nil
}

func (s *sample) listTerms(sweeper *design.Sweeper, folded []bool) error {
	s.terms = make([]term, s.constants())
	s.terms[0].offset = 1
	f, bounds, column := folder{s.Design, s.survey, map[string]*trait{}}, s.NodeTerms, 0
	for k, t := range s.x {
		var own term
		if folded[k] {
			var err error
			if own, err = f.fold(t, bounds[0]); err != nil {
				return err
			}
			bounds = bounds[1:]
		} else {
			column++
			extent := s.survey.Extents[column]
			sweeper.Standardize(column, design.NewScaling(extent.Mean, extent.High-extent.Low))
			own = term{offset: extent.Mean, column: column, scale: s.Columns[column].Scale, binary: extent.Binary}
		}
		own.centre = own.offset
		s.terms = append(s.terms, own)
	}
	return nil
}

// examineTerms finds the aliased terms, and the spread of the others.
func (s *sample) examineTerms(gram *mat.SymDense) error {
	pairs, names := float64(s.survey.Pairs), s.names()
	factor := vec.Factor{Entry: func(a, b int) float64 { return gram.At(a, b) - gram.At(0, a)*gram.At(0, b)/pairs }}
	var aliased []string
	for k := range s.terms {
		if k < s.constants() {
			s.kept = append(s.kept, k)
			continue
		}
		t, squares := &s.terms[k], factor.Entry(k, k)
		t.spread = math.Sqrt(max(0, squares) / pairs)
		if t.trait != nil {
			// Whole numbers are all 0 or 1 if and only if x (x - 1) sums to zero.
			excess := gram.At(k, k) + (2*t.offset-1)*gram.At(0, k) + t.offset*(t.offset-1)*pairs
			t.binary = (t.trait.whole || frame.Open(s.x[k-s.constants()].Term).Kind == frame.Same) && excess < 0.5
		}
		if s.PenalizeAll {
			t.centre = 0
		}
		switch {
		case squares > 1e-13*gram.At(k, k) && factor.Add(k, 1e-10*squares):
			s.kept = append(s.kept, k)
		case s.Method == MLE:
			return fail.Collinear(names[k], "the constant and the terms before it", "remove it, or use Method Adaptive, which sets it aside")
		default:
			aliased = append(aliased, names[k])
		}
	}
	if aliased != nil {
		s.notes = append(s.notes, dyadic.Note{Kind: NoteAliased, Count: len(aliased), Terms: aliased, Text: "Set aside " +
			phrase.Count(len(aliased), "term") + " that the constant and earlier terms determine: " + phrase.List(aliased) + "."})
	}
	return nil
}

// dyadCounts returns how many dyads have no link, one and two. Without reciprocity a dyad is one pair.
func (s *sample) dyadCounts() (none, one, two float64) {
	pairs, links := float64(s.survey.Pairs), s.survey.Total
	if !s.family.Mutual() {
		return pairs - links, links, 1
	}
	two = s.survey.Mutual
	return pairs/2 - links + two, links - 2*two, two
}

func (s *sample) checkExistence() error {
	switch none, one, two := s.dyadCounts(); {
	case s.survey.Total == 0:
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
func (s *sample) start() []float64 {
	theta := make([]float64, len(s.kept))
	none, one, two := s.dyadCounts()
	if theta[0] = math.Log(one / none); s.family.Mutual() {
		theta[0], theta[1] = math.Log(one/(2*none)), math.Log(4*none*two/(one*one))
	}
	return theta
}

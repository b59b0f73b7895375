package arnet

import (
	"context"
	"fmt"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// A sample is the transitions that a fit uses: those of a pair that is observed before and after, and has all its terms.
type sample struct {
	steps, pairs, transitions int
	// Idle marks the time steps that have no transition, as next to a period that was not observed. It is nil if every pair is.
	idle []bool
	// The transitions that are lost to an unobserved pair, and those of the others that are lost to a missing term.
	unobserved, incomplete int
	x                      *covariates // nil if there are no terms
	// These are by the place of a pair, and nil if every pair is used or there are no terms.
	unused []bool
	values []float64
}

func (s *sample) uses(place int) bool { return s.unused == nil || !s.unused[place] }

func (s *sample) lacksAttribute(node int) bool { return s.x != nil && s.x.binder.Skips(node, node) }

// activeSteps lists the time steps that have a transition, from 0.
func (s *sample) activeSteps() []int {
	return slices.DeleteFunc(vec.Indices(s.steps), func(t int) bool { return s.idle != nil && s.idle[t] })
}

func (s *sample) valuesAt(place int) []float64 {
	if s.x == nil {
		return nil
	}
	return s.values[place*len(s.x.terms):][:len(s.x.terms)]
}

// newSample reads the terms of each pair that has a transition. Only a complete series may have an order above 1.
func (d *panel) newSample(ctx context.Context, order int, terms []design.Term) (s *sample, err error) {
	s = &sample{steps: len(d.snapshots) - order}
	if d.complete && len(terms) == 0 {
		s.pairs, s.transitions = d.pairCount(), s.steps*d.pairCount()
		return s, nil
	}
	if err := d.job.Need(float64(d.pairCount()) * float64(1+8*len(terms))); err != nil {
		return nil, err
	}
	if s.unused, s.values = make([]bool, d.pairCount()), make([]float64, len(terms)*d.pairCount()); len(terms) > 0 {
		if s.x, err = bindCovariates(d.series, terms); err != nil {
			return nil, err
		}
	}
	for t := 0; !d.complete && t < s.steps; t++ {
		s.idle = append(s.idle, !d.snapshots[t].sharesPair(d.snapshots[t+1]))
	}
	for i := range d.nodes {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for j := range d.partners(i) {
			if err := s.add(d, i, j); err != nil {
				return nil, err
			}
		}
	}
	switch {
	case s.transitions > 0:
		return s, nil
	case s.incomplete > 0:
		return nil, fail.Input("leave out the terms that are missing", "every observed pair has a missing value of %s", phrase.List(s.x.lacking()))
	}
	return nil, fail.Input("give a longer series, or check the spells and the column of links", "no pair is observed in two periods in a row")
}

func (s *sample) add(d *panel, i, j int) (err error) {
	count, place := s.steps, d.place(i, j)
	for t := 0; !d.complete && t < s.steps; t++ {
		if !d.snapshots[t].observes(i, j) || !d.snapshots[t+1].observes(i, j) {
			count--
		}
	}
	used := count > 0
	if s.unobserved += s.steps - count; used && s.x != nil {
		used, err = s.x.read(s.valuesAt(place), i, j)
	}
	if s.unused[place] = !used; used {
		s.pairs, s.transitions = s.pairs+1, s.transitions+count
	} else {
		s.incomplete += count
	}
	return err
}

// describe leaves out the transitions where they are simply pairs times steps.
func (s *sample) describe(d *panel) string {
	pair := "pair"
	if d.directed {
		pair = "ordered pair"
	}
	text := fmt.Sprintf("%s, %s, %s", phrase.Count(d.nodes, "node"), phrase.Count(s.pairs, pair), phrase.Count(s.steps, "time step"))
	if idle := s.steps - len(s.activeSteps()); idle > 0 {
		text += fmt.Sprintf(" (%s unobserved)", phrase.Number(idle))
	}
	if s.unobserved+s.incomplete > 0 {
		text += ", " + phrase.Count(s.transitions, "observed transition")
	}
	return text
}

// notes tells of the lost transitions. A model that has U and V suffers more from unobserved pairs than a baseline does.
func (s *sample) notes(d *panel, hasShares bool) design.Notes {
	note := dyadic.Note{Kind: dyadic.NoteMissingValues, Count: s.unobserved + s.incomplete}
	if note.Count == 0 {
		return nil
	}
	note.Text = fmt.Sprintf("Dropped %s of %s.", phrase.Count(note.Count, "transition"), phrase.Number(note.Count+s.transitions))
	if s.unobserved > 0 {
		note.Text += fmt.Sprintf(" In %s, the pair was not observed in both periods.", phrase.Number(s.unobserved))
	}
	if s.incomplete > 0 {
		note.Terms = s.x.lacking()
		note.Text += fmt.Sprintf(" In %s, it has a missing value of %s.", phrase.Number(s.incomplete), phrase.List(note.Terms))
		if note.Nodes = d.series.Nodes.Pick(s.lacksAttribute); note.Nodes != nil {
			note.Text += " An attribute is missing for: " + phrase.List(note.Nodes) + "."
		}
	}
	if hasShares && slices.ContainsFunc(d.series.Snapshots[:s.steps], hidesPresentPair) {
		note.Text += " Some pairs of present nodes are unobserved, so U and V are measured with error, and seem to act more weakly than they do."
	}
	return design.Notes{note}
}

func hidesPresentPair(s frame.Snapshot) bool {
	for row, i := range s.UnobservedFrom {
		if j := s.UnobservedTo[row]; i != j && !s.IsAbsent(int(i)) && !s.IsAbsent(int(j)) {
			return true
		}
	}
	return false
}

package penalized

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/optim"
)

// usualNullDirections is 1 if sender effects can rise as receiver effects fall, and otherwise 0.
func (s *sample) usualNullDirections() int { return s.Sides - 1 }

// setReference finds the reference node. The survey is the one before trimming.
func (s *sample) setReference(untrimmed *design.Survey) error {
	if s.reference == "" || s.method == Conditional {
		return nil
	}
	i, known := s.Net.Nodes.Position(s.reference)
	var problem string
	switch {
	case !known:
		problem = "is not a node"
	case untrimmed.Has(i) && !s.survey.Has(i):
		problem = "was trimmed"
	case !s.survey.Has(i) || s.positions[0][s.GridNode(i)] < 0 || s.positions[s.Sides-1][s.GridNode(i)] < 0:
		problem = "lacks an effect, having no observed pair in some direction"
	case s.groups.Singular > s.usualNullDirections():
		problem = "cannot anchor all effects, since the observed pairs are disconnected or bipartite"
	default:
		s.anchor = s.GridNode(i)
		return nil
	}
	return fail.OnNodes(fail.Input("choose another, or leave Reference empty", "the reference %q %s", s.reference, problem), s.reference)
}

// checkRank regresses each term, unweighted, on the effects and the terms before it.
func (e *engine) checkRank(ctx context.Context) error {
	k := len(e.coefficients)
	if k == 0 {
		return nil
	}
	gram, err := e.information(ctx, parts{cross: true}, func(w *worker) float64 { w.unweighted(); return 0 })
	if err != nil {
		return err
	}
	inverse, _, err := gram.blocks.Inverse()
	if err != nil {
		return err
	}
	solver := e.cg(gram.blocks, inverse)
	solver.Tolerance = 1e-8
	residual, err := solver.Schur(ctx, e.hll(gram.blocks, (*worker).unweighted, false), vec.Zeros(k, len(e.effects)), gram.hlt, gram.htt)
	if err != nil {
		return err
	}
	at, alone, err := design.FirstDependent(ctx, residual, gram.htt)
	switch {
	case at < 0:
		return err
	case e.coefficients[at].mutual:
		return fail.Collinear(e.coefficients[at].name, "what comes before it in Z", "remove it")
	}
	return fail.Absorbed(e.coefficients[at].name, alone)
}

func (s *sample) boundaryNodes() []string {
	return s.Net.Nodes.Pick(func(i int) bool { return s.GridNode(i) >= 0 && boundary(s.survey, s.GridNode(i)) })
}

// checkExistence refuses the samples that are known, without iterating, to have no estimate.
func (s *sample) checkExistence() error {
	if s.method == Firth && len(s.effects) > mostFirthEffects {
		return fail.New(dyadic.ErrTooLarge, "use Method PL", "Firth is limited to %s effects, and there are %s", phrase.Number(mostFirthEffects), phrase.Number(len(s.effects)))
	}
	if s.method == Firth || s.method == Conditional {
		return nil
	}
	if nodes := s.boundaryNodes(); nodes != nil && s.method != PL {
		return fail.OnNodes(fail.NoEstimate("use Method PL, which keeps them, or Trim, which drops them",
			"the MLE is infinite for %s with no link, or every link, in some direction: %s",
			phrase.Count(len(nodes), "boundary node"), phrase.List(nodes)), nodes...)
	}
	if s.anchor >= 0 && boundary(s.survey, s.anchor) {
		return fail.OnNodes(fail.NoEstimate("choose another, or leave Reference empty",
			"the reference %q is a boundary node, whose effects are infinite without the penalty", s.reference), s.reference)
	}
	const constant = design.MutualConstantName
	if s.mutualConstant && s.survey.Mutual == 0 {
		return s.suggestFirth(fail.OnTerms(fail.NoEstimate("use penalized.Directed", "no link is returned, so %s is minus infinity", constant), constant))
	}
	if s.mutualConstant && s.survey.Total == 2*s.survey.Mutual {
		return s.suggestFirth(fail.OnTerms(fail.NoEstimate("read the network as undirected and use penalized.Undirected",
			"every link is returned, so %s is infinite", constant), constant))
	}
	return nil
}

// suggestFirth adds the method that is always finite to a remedy, if the sample is small enough for it.
func (s *sample) suggestFirth(err *dyadic.Error) error {
	if s.effectCount() <= mostFirthEffects {
		err.Remedy += "; Method Firth is always finite"
	}
	return err
}

// effectCount is the number of effects of the network's nodes.
func (s *sample) effectCount() int {
	count := 0.0
	for _, f := range s.effects {
		count += s.Count(f.node)
	}
	return int(count)
}

// noMaximum names what moves most on the way to infinity.
func (s *sample) noMaximum(runaway *optim.NoMaximumError, at []float64) *dyadic.Error {
	moves := s.moves(runaway.Direction, at)
	theta, lambda := s.split(moves)
	size := vec.MaxAbs(moves)
	var terms []string
	for k, c := range s.coefficients {
		if math.Abs(theta[k]) > 0.01*size {
			terms = append(terms, c.name)
		}
	}
	var err *dyadic.Error
	if terms != nil {
		err = fail.Separation(terms)
	} else {
		nodes := s.fastestNodes(lambda)
		remedy := "leave out the pairs within and between these groups that are all links or all gaps"
		if s.method != PL {
			remedy = "try Method PL, or " + remedy
		}
		err = fail.OnNodes(fail.NoEstimate(remedy, "the degrees alone decide some links, so effects grow without bound, fastest for %s", phrase.List(nodes)), nodes...)
	}
	err.Err = runaway
	return err
}

// fastestNodes lists the nodes that move at least half as fast as the fastest, fastest first.
func (s *sample) fastestNodes(lambda []float64) []string {
	speed, top := make([]float64, s.Grid.Nodes), vec.MaxAbs(lambda)
	for e, f := range s.effects {
		speed[f.node] = max(speed[f.node], math.Abs(lambda[e]))
	}
	nodes := s.Net.Nodes.Pick(func(i int) bool { return s.GridNode(i) >= 0 && speed[s.GridNode(i)] >= top/2 })
	slices.SortStableFunc(nodes, func(a, b string) int {
		i, _ := s.Net.Nodes.Position(a)
		j, _ := s.Net.Nodes.Position(b)
		return cmp.Compare(speed[s.GridNode(j)], speed[s.GridNode(i)])
	})
	return nodes
}

// notes reports the drops and the reasons for caution. The survey is the one before trimming.
func (s *sample) notes(untrimmed *design.Survey) design.Notes {
	notes := s.Notes(untrimmed)
	trimmed := s.Net.Nodes.Pick(func(i int) bool { return untrimmed.Has(i) && !s.survey.Has(i) })
	notes.Add(NoteTrimmed, len(trimmed), trimmed, "Trimmed %s and %s: %s. The results describe the rest.",
		phrase.Count(len(trimmed), "node"), phrase.Count(untrimmed.Pairs-s.survey.Pairs, "pair"), phrase.List(trimmed))
	if s.method == Conditional {
		return notes
	}
	if count := len(s.groups.Sizes); count > 1 || s.groups.Singular > s.usualNullDirections() {
		text := fmt.Sprintf("The observed pairs split the effects into %d groups, which cannot be compared.", count)
		if count == 1 {
			text, count = "The observed pairs form a bipartite graph, whose two sides cannot be compared.", 2
		}
		notes.Add(dyadic.NoteDisconnected, count, nil, "%s Predictions that would need it are NaN.", text)
	}
	if s.method != PL && s.method != Firth {
		return notes
	}
	nodes := s.boundaryNodes()
	notes.Add(NoteBoundaryNodes, len(nodes), nodes,
		"Kept %s with no link, or every link, in some direction; such an effect comes from the penalty alone: %s.",
		phrase.Count(len(nodes), "boundary node"), phrase.List(nodes))
	// The penalty adds about half a link for each effect.
	if added := float64(s.survey.Nodes*s.Sides) / 2; s.method == PL && added > 0.2*s.survey.Total {
		notes.Add(dyadic.NoteSparse, s.survey.Nodes, nil, "The network is sparse (%s on %s), so the standard errors are likely too small.",
			phrase.Count(int(s.survey.Total), "link"), phrase.Count(s.survey.Nodes, "node"))
	}
	return notes
}

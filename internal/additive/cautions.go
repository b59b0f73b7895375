package additive

import (
	"fmt"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// Boundary reports whether the outcomes of one of the effects of a node of the grid are all 0 or all 1.
func Boundary(s *design.Survey, node int) bool {
	for role, degree := range s.Degrees {
		if links := s.Sums[role][node]; degree[node] > 0 && (links == 0 || links == degree[node]) {
			return true
		}
	}
	return false
}

// BoundaryNodes labels the nodes of the network for which that holds.
func (s *Sample) BoundaryNodes() []string {
	return s.Net.Nodes.Pick(func(i int) bool { return s.Survey.Has(i) && Boundary(s.Survey, s.Survey.Classes.Node(i)) })
}

// NoteBoundaryNodes names them, for a penalised logit.
func (s *Sample) NoteBoundaryNodes(kind dyadic.NoteKind, notes *design.Notes) {
	nodes := s.BoundaryNodes()
	notes.Add(kind, len(nodes), nodes,
		"Kept %s with no link, or every link, in some direction; such an effect comes from the penalty alone: %s.",
		phrase.Count(len(nodes), "boundary node"), phrase.List(nodes))
}

// SparseAdvice is what a model adds to the note on a sparse network.
type SparseAdvice struct {
	Curved   bool   // the standard errors come from the objective's curvature
	Unbiased string // names the estimator that does not bias the mutual constant
	More     string // a last sentence, without its full stop; it may be empty
}

// NoteSparse says what a penalty of about half a link for each effect does to a sparse network.
func (s *Sample) NoteSparse(estimates *dyadic.Estimates, advice SparseAdvice, notes *design.Notes) {
	survey := s.Survey
	perNode := survey.Total / float64(survey.Nodes)
	if s.Net.TwoMode() {
		// A sender and a receiver together have the effects of one node.
		perNode *= 2
	}
	// The bias of the mutual constant does not fall with the nodes, as its standard error does.
	constant, mutual := estimates.Get(design.MutualConstantName)
	biased := mutual && survey.Mutual > 0 && 0.5/(perNode*perNode) > constant.StdErr/2
	sparse := float64(s.Model.Layout.Width())/2 > 0.2*perNode
	if !sparse && !biased {
		return
	}
	text := fmt.Sprintf("The network is sparse (%s on %s)", phrase.Count(int(survey.Total), "link"), phrase.Count(survey.Nodes, "node"))
	if sparse && !advice.Curved {
		text += ", so these standard errors, from the information, are likely too small"
	} else {
		text += ", so the penalty weighs on the estimates"
	}
	if biased {
		text += fmt.Sprintf(". It biases %s upwards, by over half its standard error; %s does not", design.MutualConstantName, advice.Unbiased)
	}
	if advice.More != "" {
		text += ". " + advice.More
	}
	notes.Add(dyadic.NoteSparse, survey.Nodes, nil, "%s.", text)
	if biased {
		(*notes)[len(*notes)-1].Terms = []string{design.MutualConstantName}
	}
}

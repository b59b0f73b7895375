package additive

import (
	"fmt"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// NoteExcessLinks warns if a solution expects over 5% more links than there are.
func (s *Sample) NoteExcessLinks(kind dyadic.NoteKind, at *Solution, notes *design.Notes) {
	if fitted, observed := s.FittedLinks(at), s.Survey.Total; fitted > 1.05*observed {
		notes.Add(kind, int(math.Round(fitted-observed)), nil,
			"The fit expects %s, %.0f%% more than the %s observed. Predict and simulate with the result of Calibrated.",
			phrase.Count(int(math.Round(fitted)), "link"), 100*(fitted/observed-1), phrase.Number(int(observed)))
	}
}

// Noted returns a copy of a fit's notes, in which one on the constants takes the place of any on excess links.
func (c Calibration) Noted(before []dyadic.Note, excess, calibrated dyadic.NoteKind, mutual bool) design.Notes {
	notes := design.Notes(slices.DeleteFunc(slices.Clone(before), func(n dyadic.Note) bool { return n.Kind == excess }))
	count, added := 1, fmt.Sprintf("%.3g to the index of every link", c.Link)
	if mutual {
		count, added = 2, fmt.Sprintf("%s and %.3g to the mutual index", added, c.Mutual)
	}
	notes.Add(calibrated, count, nil, "Predictions and simulations are calibrated: they add %s.", added)
	return notes
}

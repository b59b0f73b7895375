package dyadic

import "slices"

// A Summary describes a fit apart from its estimates.
type Summary struct {
	Model, Method string // the Go names, such as "penalized.Reciprocal" and "PL"
	// Nodes and Pairs are the numbers of nodes and pairs in the estimation sample. In a directed network, pairs are
	// ordered.
	Nodes, Pairs int
	// LogLik is the log-likelihood at the estimate, without any penalty. These
	// three are NaN for a method that has no likelihood.
	LogLik, AIC, BIC float64
	Iterations       int
	Notes            []Note // each drop, repair or caveat
	// Specification has what a regression table says of the fit below its estimates.
	Specification Specification `json:",omitzero"`
}

// A Specification says what was fitted, in the terms of a regression table. A field is zero if it does not apply, or is not known.
type Specification struct {
	// Model and Method are short names for people, such as "Directed logit" and "Penalised ML". The wording may change.
	Model, Method string
	// FixedEffects names each set of fixed effects, such as "sender", "receiver-year" or "pair".
	FixedEffects []string
	// Rank is the number of interactive factors.
	Rank int
	// Links counts the links in the estimation sample, if the outcome is whether two nodes of one network are linked.
	Links int
	// TimeSteps counts the steps from one period of a series to the next.
	TimeSteps int
	// Errors is the kind of the standard errors, with the model's default filled in.
	Errors Errors
}

// Note returns the first note of a kind.
func (s Summary) Note(kind NoteKind) (Note, bool) {
	if i := slices.IndexFunc(s.Notes, func(n Note) bool { return n.Kind == kind }); i >= 0 {
		return s.Notes[i], true
	}
	return Note{}, false
}

// A Note reports something that was dropped, or a reason for caution.
type Note struct {
	Kind         NoteKind
	Count        int      // how many; each kind says of what
	Nodes, Terms []string // those concerned, in full and in order
	Text         string   // the same for people; the wording may change
	Pairs        []Pair   // the first few of those concerned, for the kinds that say so
}

// NoteKind says what a [Note] is about. The values will not change in later releases.
type NoteKind string

// The notes that any model may give. A model's own kinds are in its package.
const (
	// NoteSelfLoops counts the dropped rows that join a node to itself.
	NoteSelfLoops NoteKind = "SelfLoops"
	// NoteRepeatedRows counts the rows that repeat or mirror an earlier one, and were merged with it.
	NoteRepeatedRows NoteKind = "RepeatedRows"
	// NoteMissingValues counts the pairs dropped for a missing value, and shows the first. Its Terms are the
	// terms and attributes that lack one, and its Nodes those that lack an attribute.
	NoteMissingValues NoteKind = "MissingValues"
	// NoteHalfObserved counts the dyads dropped because only one direction was observed. Its Pairs show that
	// direction for the first of them, and its Terms name the outcome and any terms that the other direction may
	// lack.
	NoteHalfObserved NoteKind = "HalfObserved"
	// NoteUnobservedNodes counts and names the nodes left out for having no observed pair.
	NoteUnobservedNodes NoteKind = "UnobservedNodes"
	// NoteDisconnected counts the groups of nodes whose fixed effects cannot be compared with those of another
	// group.
	NoteDisconnected NoteKind = "Disconnected"
	// NoteTwoMode warns that a network fitted with one mode seems to have two, since no link joins two
	// nodes of the same side. It counts and names the nodes of the smaller side.
	NoteTwoMode NoteKind = "TwoMode"
	// NoteLinkColumn warns that every row was taken as a link, though a column of 1, 0 or missing may have
	// been meant to say which are. It counts such columns, and its Terms name them.
	NoteLinkColumn NoteKind = "LinkColumn"
	// NoteReading warns that the file of the network, or of a column that the model uses, could also be read in another way.
	NoteReading NoteKind = "Reading"
	// NoteSparse warns that there is too little data for each node to trust the large-sample approximations.
	NoteSparse NoteKind = "Sparse"
	// NoteDroppedMembers counts and names the dummies of terms such as factor and mix that have no coefficient. They
	// are the reference levels, which are collinear with the rest of the model, and those that are 0 on every pair.
	NoteDroppedMembers NoteKind = "DroppedMembers"
	// NoteSharedVariables counts the columns and attributes that enter several terms, as in an interaction, and
	// names those terms. A partial effect changes one term and holds the others fixed, so it is not the effect of
	// such a variable.
	NoteSharedVariables NoteKind = "SharedVariables"
	// NoteSeparation counts and names the terms whose maximum-likelihood coefficients are infinite, and shows pairs
	// that they predict perfectly. The reported value comes from the penalty alone, and its test means nothing.
	NoteSeparation NoteKind = "Separation"
	// NoteLeverage names a heavy-tailed term whose coefficient rests on a few pairs with extreme values, and counts
	// and shows those pairs.
	NoteLeverage NoteKind = "Leverage"
	// NoteSeveralMaxima counts the local maxima that were found of a penalised likelihood, and names the terms in
	// which they differ. The fit is the highest of them.
	NoteSeveralMaxima NoteKind = "SeveralMaxima"
)

package dyadic

import (
	"fmt"
	"slices"
	"strings"
)

// Errors chooses the standard errors of a fit. It never moves an estimate. The
// zero value is the model's default, which its summary names.
type Errors struct {
	Kind ErrorKind
	// Column names the column of a pair table whose values are the clusters of the kind [Cluster].
	// Unless a column has that name, "from" and "to" stand for the first and the second node of a row.
	Column string `json:",omitempty"`
	// Uncorrected leaves the small-sample correction out of a sandwich, which otherwise approximates
	// leaving out each cluster in turn. It gives the errors of fixest with ssc(adj = FALSE, cluster.adj = FALSE).
	Uncorrected bool `json:",omitempty"`
}

// ErrorKind is a kind of standard error. Those from Robust on are sandwich
// estimators, which do not trust the variance that the model gives an outcome.
type ErrorKind int

const (
	// DefaultErrors leaves the choice to the model.
	DefaultErrors ErrorKind = iota
	// Model errors come from the information matrix, and trust the model's variance and independence.
	Model
	// Robust errors allow any variance (heteroskedasticity), and take all rows to be independent.
	Robust
	// Dyad errors also allow the rows of two nodes to be correlated, in both directions and over time.
	Dyad
	// Node errors also allow pairs that share a node to be correlated (dyadic-robust errors), as
	// when slopes differ between nodes. In a two-mode network that is two-way clustering.
	Node
	// Cluster errors allow the rows with one value of [Errors.Column] to be correlated.
	Cluster
)

// The notes on sandwich errors.
const (
	// NoteFewClusters warns that there are under 30 clusters, or for Node errors nodes, and counts them.
	NoteFewClusters NoteKind = "FewClusters"
	// NoteDecisiveClusters counts the clusters that hold over half of the information on some
	// coefficient, and shows a pair of the first. The sandwich cannot see their noise.
	NoteDecisiveClusters NoteKind = "DecisiveClusters"
	// NoteNegativeVariance counts the negative eigenvalues of uncorrected Node errors, which were set to zero.
	NoteNegativeVariance NoteKind = "NegativeVariance"
)

var errorKindNames = []string{"Default", "Model", "Robust", "Dyad", "Node", "Cluster"}

// String returns the name of the constant, and "Default" for DefaultErrors.
func (k ErrorKind) String() string {
	if k < 0 || int(k) >= len(errorKindNames) {
		return fmt.Sprintf("dyadic.ErrorKind(%d)", int(k))
	}
	return errorKindNames[k]
}

// MarshalText returns the same name, or an error for a value that is no constant.
func (k ErrorKind) MarshalText() ([]byte, error) {
	text := []byte(k.String())
	return text, k.UnmarshalText(text)
}

// UnmarshalText reads a name in any case. Empty text is DefaultErrors.
func (k *ErrorKind) UnmarshalText(text []byte) error {
	at := slices.IndexFunc(errorKindNames, func(name string) bool { return len(text) == 0 || strings.EqualFold(name, string(text)) })
	if at < 0 {
		return inputError("use one of "+strings.Join(errorKindNames, ", "), "%.40q is not a kind of standard error", text)
	}
	*k = ErrorKind(at)
	return nil
}

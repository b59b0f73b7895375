package dyadic

import (
	"fmt"
	"slices"
	"strings"
)

// Errors chooses the standard errors of a fit. It never changes a point estimate. The zero value is the model's
// default, which its summary names.
type Errors struct {
	Kind ErrorKind
	// Column names the column of a pair table whose values are the clusters of the kind [Cluster].
	// Unless a column has that name, "from" and "to" stand for the first and the second node of a row.
	Column string `json:",omitempty"`
	// Uncorrected turns off the small-sample correction of robust and clustered errors, which approximates a
	// jackknife that leaves out each cluster in turn. The result is the standard errors of fixest with ssc(adj =
	// FALSE, cluster.adj = FALSE).
	Uncorrected bool `json:",omitempty"`
}

// ErrorKind is a kind of standard error. Robust, Dyad, Node and Cluster are sandwich estimators, which do not
// assume that the model has the right variance for an outcome.
type ErrorKind int

const (
	// DefaultErrors leaves the choice to the model.
	DefaultErrors ErrorKind = iota
	// Model errors come from the information matrix, and assume that the model's variance is right and that rows are
	// independent.
	Model
	// Robust errors allow any variance (heteroskedasticity), and take all rows to be independent.
	Robust
	// Dyad errors are clustered by dyad. They also allow all rows between the same two nodes to be correlated, in
	// both directions and over time.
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
	// NoteDecisiveClusters counts the clusters that hold over half of the information on some coefficient, and shows
	// a pair of the first. Such a cluster is fitted too closely for its residuals to show its variance, so the
	// standard error may be too small.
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

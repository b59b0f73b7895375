package design

import (
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Layout says which two node effects (fixed effects) enter the index of a row from i to j.
type Layout int

const (
	// Sum is b_i + b_j, for undirected pairs.
	Sum Layout = iota
	// Difference is b_i - b_j, for comparisons. Their rows are always listed.
	Difference
	// SenderReceiver is a_i + c_j.
	SenderReceiver
)

// Roles names the effects of a node.
func (l Layout) Roles() []dyadic.Role {
	if l == SenderReceiver {
		return []dyadic.Role{dyadic.RoleSender, dyadic.RoleReceiver}
	}
	return []dyadic.Role{dyadic.RoleNode}
}

// EndOf returns the end of a pair at which the effects in a role act, and so their mode. A role may have a level, as in sender:2007.
func EndOf(role dyadic.Role) frame.End {
	if strings.HasPrefix(string(role), string(dyadic.RoleReceiver)) {
		return frame.ToEnd
	}
	return frame.FromEnd
}

// Width is the number of effects of a node.
func (l Layout) Width() int {
	if l == SenderReceiver {
		return 2
	}
	return 1
}

// Sign is the factor of the effect of j.
func (l Layout) Sign() float64 {
	if l == Difference {
		return -1
	}
	return 1
}

// ByRole holds a number for each node as the i of a row, and one as its j. Where
// a node has one effect, the two are the same slice.
type ByRole [2][]float64

// Vector returns the v-th vector over effects among some sums, which takes Width of their vectors.
func (l Layout) Vector(sums sweep.Sums, v int) ByRole {
	return ByRole{sums.Vector(v * l.Width()), sums.Vector((v+1)*l.Width() - 1)}
}

// NewVector returns zeros for n nodes.
func (l Layout) NewVector(n int) ByRole {
	flat := make([]float64, l.Width()*n)
	return ByRole{flat[:n:n], flat[len(flat)-n:]}
}

// NodeBlocks are the entries of a matrix over effects that belong to a single node.
type NodeBlocks struct {
	Diagonal ByRole
	// Coupling joins a node's two effects. It is nil unless the two links of a dyad depend on each other.
	Coupling []float64
}

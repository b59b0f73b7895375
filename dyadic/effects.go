package dyadic

import (
	"maps"
	"slices"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// A Role says which of a node's fixed effects is meant. The values will not change in later releases.
type Role string

// The roles that several models have.
const (
	RoleNode     Role = "effect"   // a node's only effect
	RoleSender   Role = "sender"   // its tendency to send links
	RoleReceiver Role = "receiver" // its tendency to receive them
)

// Effects are the estimated fixed effects of nodes, by role. Each is named by its node's label. They never
// change.
type Effects struct {
	roles map[Role]*roleEffects
}

type roleEffects struct {
	labels    frame.Labels
	estimates []Estimate
}

// NewEffects copies estimates, which within a role must have distinct names.
func NewEffects(estimates map[Role][]Estimate) (*Effects, error) {
	e := &Effects{map[Role]*roleEffects{}}
	for role, list := range estimates {
		r := &roleEffects{estimates: slices.Clone(list)}
		for i, estimate := range list {
			if r.labels.Intern(estimate.Name) != i {
				return nil, inputError("list each node once", "node %q has two effects in the role %s", estimate.Name, role)
			}
		}
		e.roles[role] = r
	}
	return e, nil
}

// Roles returns the roles in alphabetical order.
func (e *Effects) Roles() []Role {
	if e == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(e.roles))
}

func (e *Effects) role(role Role) *roleEffects {
	if e == nil || e.roles[role] == nil {
		return &roleEffects{}
	}
	return e.roles[role]
}

// Get returns one effect of a node, if the fit has it.
func (e *Effects) Get(role Role, node string) (Estimate, bool) {
	r := e.role(role)
	if i, ok := r.labels.Position(node); ok {
		return r.estimates[i], true
	}
	return Estimate{}, false
}

// All returns the effects in one role, in the order of the nodes.
func (e *Effects) All(role Role) []Estimate { return slices.Clone(e.role(role).estimates) }

package fail

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic"
)

// An Enum spells the constants 0, 1, 2, ... of type T, and refuses any other value.
type Enum[T ~int] struct {
	Type  string // such as "penalized.Method"
	Names []string
}

// Check returns an error unless v is one of the constants.
func (n Enum[T]) Check(v T) error {
	if v < 0 || int(v) >= len(n.Names) {
		return n.unknown(fmt.Sprint(int(v)))
	}
	return nil
}

// String returns the name of v.
func (n Enum[T]) String(v T) string {
	if n.Check(v) != nil {
		return fmt.Sprintf("%s(%d)", n.Type, int(v))
	}
	return n.Names[v]
}

// Marshal is String for MarshalText.
func (n Enum[T]) Marshal(v T) ([]byte, error) { return []byte(n.String(v)), n.Check(v) }

// Unmarshal reads a name in any case; empty text is the default.
func (n Enum[T]) Unmarshal(v *T, text []byte) error {
	at := slices.IndexFunc(n.Names, func(name string) bool { return len(text) == 0 || strings.EqualFold(name, string(text)) })
	if at < 0 {
		return n.unknown(fmt.Sprintf("%.40q", text))
	}
	*v = T(at)
	return nil
}

func (n Enum[T]) unknown(value string) error {
	return &dyadic.Error{Kind: dyadic.ErrInput, Cause: value + " is not a " + n.Type, Remedy: "use one of " + strings.Join(n.Names, ", ")}
}

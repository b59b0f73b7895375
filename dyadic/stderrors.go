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
}

// ErrorKind is a kind of standard error.
type ErrorKind int

const (
	// DefaultErrors leaves the choice to the model.
	DefaultErrors ErrorKind = iota
	// Model errors come from the information matrix, and trust the model's variance and independence.
	Model
)

var errorKindNames = []string{"Default", "Model"}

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

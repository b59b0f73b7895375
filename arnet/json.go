package arnet

import (
	"bytes"
	"encoding/json"
	"runtime"
)

// UnmarshalJSON reads Dynamics as the name of a [Builtin]. As in every model,
// [json.Unmarshal] ignores an unknown field, and a [json.Decoder] that disallows one
// refuses it. So does any other Decoder, since it does not pass its settings on.
func (m *Model) UnmarshalJSON(text []byte) error {
	type fields Model
	decoded := struct {
		*fields
		Dynamics *Builtin
	}{fields: (*fields)(m)}
	decoder := json.NewDecoder(bytes.NewReader(text))
	if !calledByUnmarshal() {
		decoder.DisallowUnknownFields()
	}
	err := decoder.Decode(&decoded)
	if decoded.Dynamics != nil {
		m.Dynamics = *decoded.Dynamics
	}
	return err
}

// calledByUnmarshal reports that the decoding under way is json.Unmarshal's, which is
// never strict. Package json tells an Unmarshaler nothing, so only the stack can say.
func calledByUnmarshal() bool {
	var callers [64]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for {
		switch frame, more := frames.Next(); {
		case frame.Function == "encoding/json.Unmarshal":
			return true
		case frame.Function == "encoding/json.(*Decoder).Decode", !more:
			return false
		}
	}
}

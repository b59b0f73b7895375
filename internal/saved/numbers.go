package saved

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// A Number is a float64 whose JSON is a number that reads back exactly, or "NaN", "+Inf" or "-Inf".
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	text := strconv.FormatFloat(float64(n), 'g', -1, 64)
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		text = `"` + text + `"`
	}
	return []byte(text), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(text []byte) error {
	if word := string(text); word == `"NaN"` || word == `"+Inf"` || word == `"-Inf"` {
		text = text[1 : len(text)-1]
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if *n = Number(value); err != nil {
		return fmt.Errorf("%.40s is not a number", text)
	}
	return nil
}

// Numbers is a vector, each of whose entries is saved as a Number.
type Numbers []float64

func convert[To, From ~float64](from []From) []To {
	if len(from) == 0 {
		return nil
	}
	to := make([]To, len(from))
	for k, v := range from {
		to[k] = To(v)
	}
	return to
}

// MarshalJSON implements json.Marshaler.
func (v Numbers) MarshalJSON() ([]byte, error) {
	return json.Marshal(append([]Number{}, convert[Number](v)...))
}

// UnmarshalJSON implements json.Unmarshaler.
func (v *Numbers) UnmarshalJSON(text []byte) error {
	var numbers []Number
	err := json.Unmarshal(text, &numbers)
	*v = convert[float64](numbers)
	return err
}

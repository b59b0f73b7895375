package simulate

import "testing"

// ThinAll has networks of any size drawn as large ones are, until the test ends.
func ThinAll(t *testing.T) {
	old := mostByPairs
	mostByPairs = 0
	t.Cleanup(func() { mostByPairs = old })
}

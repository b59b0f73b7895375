package frame

// Collide gives all long labels with a certain start one hash, until it is undone.
func Collide(start string) (undo func()) {
	saved := keySeeds
	keySeeds[0] = eightBytes(start)
	return func() { keySeeds = saved }
}

// SameKey reports whether only the text tells two labels apart.
func SameKey(a, b string) bool { return keyOf(a) == keyOf(b) }

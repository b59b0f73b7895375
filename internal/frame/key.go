package frame

import (
	"math/bits"
	"math/rand/v2"
)

// A labelKey holds a short label itself, so that finding it reads one cache line, and a long label's hash.
type labelKey struct {
	low    uint64
	high   uint32 // three more bytes, below the length or longLabel
	number int32  // in a slot, 1 plus the position; 0 if it is empty
}

const (
	shortLabelBytes = 11
	longLabel       = 0xff << 24
	slotsInLine     = 4
)

// keySeeds keep a file from choosing labels that collide.
var keySeeds = [3]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64()}

func fourBytes[T string | []byte](text T) uint32 {
	_ = text[3]
	return uint32(text[0]) | uint32(text[1])<<8 | uint32(text[2])<<16 | uint32(text[3])<<24
}

func eightBytes[T string | []byte](text T) uint64 {
	_ = text[7]
	return uint64(text[0]) | uint64(text[1])<<8 | uint64(text[2])<<16 | uint64(text[3])<<24 |
		uint64(text[4])<<32 | uint64(text[5])<<40 | uint64(text[6])<<48 | uint64(text[7])<<56
}

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a^keySeeds[0], b^keySeeds[1])
	return high ^ low
}

// keyOf reads a label in words that overlap.
func keyOf[T string | []byte](label T) labelKey {
	size := len(label)
	key := labelKey{high: uint32(size) << 24}
	switch {
	case size > shortLabelBytes:
		hash := keySeeds[2] * uint64(2*size+1)
		for rest := label; len(rest) > 16; rest = rest[16:] {
			hash = mix(eightBytes(rest), eightBytes(rest[8:])^hash)
		}
		return labelKey{low: mix(eightBytes(label[max(0, size-16):]), eightBytes(label[size-8:])^hash), high: longLabel}
	case size > 8:
		key.low = eightBytes(label)
		key.high |= fourBytes(label[size-4:]) >> (8 * (12 - size) & 31)
	case size >= 4:
		key.low = uint64(fourBytes(label)) | uint64(fourBytes(label[size-4:]))<<(8*(size-4)&63)
	case size > 0:
		key.low = uint64(label[0]) | uint64(label[size/2])<<(8*(size/2)&63) | uint64(label[size-1])<<(8*(size-1)&63)
	}
	return key
}

// differs is 0 for equal keys.
func (k labelKey) differs(other labelKey) uint64 {
	return k.low ^ other.low | uint64(k.high^other.high)
}

// home returns the first slot of a cache line. Keys keep their order as the table grows.
func (k labelKey) home(slots int) int {
	slot, _ := bits.Mul64(mix(k.low, uint64(k.high))*0x9e3779b97f4a7c15, uint64(slots))
	return int(slot) &^ (slotsInLine - 1)
}

package frame

import (
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// A labelKey holds a short label or a number itself, so that finding it reads one cache line. Of any other it holds a hash.
type labelKey struct {
	low    uint64
	high   uint32 // three more bytes or six more digits, below the length or longLabel
	number int32  // in a slot, 1 plus the position; 0 if it is empty
}

const (
	shortLabelBytes   = 11
	shortNumberDigits = 22 // at half a byte each
	nibbles           = 0x0f0f0f0f0f0f0f0f
	zeros             = 0x3030303030303030
	longLabel         = 0xff << 24
	slotsInLine       = 4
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

// notDigits is 0 for eight digits.
func notDigits(word uint64) uint64 {
	return ((word ^ zeros) | (word&nibbles + 0x0606060606060606)) &^ nibbles
}

// middleOf returns where six digits start that, with the first and the last eight, cover a number.
func middleOf(size int) int { return min(8, size-8) }

// keyOf reads a label in words that overlap.
func keyOf[T string | []byte](label T) labelKey {
	size := len(label)
	key := labelKey{high: uint32(size) << 24}
	switch {
	case size > shortLabelBytes:
		if size <= shortNumberDigits {
			first, middle, last := eightBytes(label), eightBytes(label[middleOf(size):]), eightBytes(label[size-8:])
			if notDigits(first)|notDigits(middle)|notDigits(last) == 0 {
				return labelKey{low: first&nibbles | last&nibbles<<4, high: key.high | uint32(middle&0x0f0f0f|middle>>24&0x0f0f0f<<4)}
			}
		}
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

// spell returns the label that a key holds, in the buffer.
func (k labelKey) spell(buffer *[shortNumberDigits + 2]byte) []byte {
	size, put := int(k.high>>24), binary.LittleEndian.PutUint64
	if size <= shortLabelBytes {
		put(buffer[:], k.low)
		put(buffer[8:], uint64(k.high))
		return buffer[:size]
	}
	put(buffer[middleOf(size):], uint64(k.high&0x0f0f0f)|uint64(k.high>>4&0x0f0f0f)<<24|zeros)
	put(buffer[:], k.low&nibbles|zeros)
	put(buffer[size-8:], k.low>>4&nibbles|zeros)
	return buffer[:size]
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

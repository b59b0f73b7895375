package job

import (
	"slices"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/fail"
	"github.com/dyadnet/dyadnet/internal/phrase"
)

// A Cache is memory that saves time and changes no bit of a result. No choice
// between computations that round differently may rest on one.
type Cache struct {
	bytes float64
	drop  func()
}

// Need sets aside memory that the call cannot do without. It evicts caches to make
// room, so it must not be called during a pass. Sizes are floats, which cannot overflow.
func (j *Job) Need(bytes float64) error {
	needed := j.used + bytes
	if needed > j.limit {
		return fail.New(dyadic.ErrTooLarge, "raise Options.MaxMemory, or use fewer Workers, terms or nodes",
			"this needs at least %s of memory, and the limit is %s", phrase.Bytes(needed), phrase.Bytes(j.limit))
	}
	for j.used = needed; j.used+j.cached() > j.limit; {
		j.Evict(j.caches[len(j.caches)-1])
	}
	return nil
}

func (j *Job) cached() (bytes float64) {
	for _, c := range j.caches {
		bytes += c.bytes
	}
	return bytes
}

// Spare sets aside memory for a cache, or returns nil if there is no room. Its eviction calls drop, which must let go of it.
func (j *Job) Spare(bytes float64, drop func()) *Cache {
	if j.used+j.cached()+bytes > j.limit {
		return nil
	}
	j.caches = append(j.caches, &Cache{bytes, drop})
	return j.caches[len(j.caches)-1]
}

// Evict drops a cache, if the job has it.
func (j *Job) Evict(c *Cache) {
	if at := slices.Index(j.caches, c); at >= 0 {
		j.caches = slices.Delete(j.caches, at, at+1)
		c.drop()
	}
}

// Release gives back memory that Need set aside.
func (j *Job) Release(bytes float64) { j.used -= bytes }

// ReleaseAll gives back all memory and drops all caches, for a fresh start.
func (j *Job) ReleaseAll() {
	for j.used = 0; len(j.caches) > 0; {
		j.Evict(j.caches[0])
	}
}

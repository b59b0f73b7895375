package arnet

import (
	"context"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/linalg"
)

// A pairSet is a square matrix of bits, held by rows and by columns. If it is symmetric, the two share their memory.
type pairSet struct {
	rows, columns []uint64
	stride        int
}

func newPairSet(nodes int, directed bool) pairSet {
	s := pairSet{stride: (nodes + 63) / 64}
	s.rows = make([]uint64, nodes*s.stride)
	if s.columns = s.rows; directed {
		s.columns = make([]uint64, len(s.rows))
	}
	return s
}

func (s *pairSet) row(i int) []uint64 { return s.rows[i*s.stride:][:s.stride] }

func (s *pairSet) column(j int) []uint64 { return s.columns[j*s.stride:][:s.stride] }

func (s *pairSet) bit(i, j int) uint64 { return s.rows[i*s.stride+j>>6] >> (j & 63) & 1 }

// mirrored is bit(j, i), read from the words of node i.
func (s *pairSet) mirrored(i, j int) uint64 { return s.columns[i*s.stride+j>>6] >> (j & 63) & 1 }

func (s *pairSet) add(i, j int) {
	s.row(i)[j>>6] |= 1 << (j & 63)
	s.column(j)[i>>6] |= 1 << (i & 63)
}

func (s *pairSet) remove(i, j int) {
	s.row(i)[j>>6] &^= 1 << (j & 63)
	s.column(j)[i>>6] &^= 1 << (i & 63)
}

// paths counts the nodes k for which the set has both (i, k) and (k, j).
func (s *pairSet) paths(i, j int) (count int) {
	into := s.column(j)
	for w, word := range s.row(i) {
		count += bits.OnesCount64(word & into[w])
	}
	return count
}

// A snapshot is a set of links, or else a matrix of probabilities with its products. An unobserved pair has no link in either.
type snapshot struct {
	directed bool
	linked   pairSet
	observed *pairSet // nil if every pair is
	// Halves is nil unless some pairs are unobserved. It then counts the links on each pair's observed paths of two steps.
	expected, paths, halves *mat.Dense
	degrees, inDegrees      []float64
	links                   float64
	distinct                int // the pairs that a row lists as a link, observed or not
}

func snapshotBytes(nodes int, directed bool, rows frame.Snapshot) float64 {
	sets := 1.0
	if directed {
		sets *= 2
	}
	if !rows.Complete() {
		sets *= 2
	}
	return sets * float64(nodes) * (float64(nodes)/8 + 16)
}

func newSnapshot(nodes int, directed bool, rows frame.Snapshot) *snapshot {
	s := &snapshot{directed: directed, linked: newPairSet(nodes, directed), observed: observedPairs(nodes, directed, rows)}
	s.clearDegrees(nodes)
	for row, from := range rows.From {
		if i, j := int(from), int(rows.To[row]); i != j && s.linked.bit(i, j) == 0 {
			s.linked.add(i, j)
			if s.distinct++; s.observes(i, j) {
				s.degrees[i]++
				s.inDegrees[j]++
				s.links++
			}
		}
	}
	for w := 0; s.observed != nil && w < len(s.linked.rows); w++ {
		s.linked.rows[w] &= s.observed.rows[w]
		s.linked.columns[w] &= s.observed.columns[w]
	}
	return s
}

func (s *snapshot) clearDegrees(nodes int) {
	s.degrees = make([]float64, nodes)
	if s.inDegrees = s.degrees; s.directed {
		s.inDegrees = make([]float64, nodes)
	}
}

func observedPairs(nodes int, directed bool, rows frame.Snapshot) *pairSet {
	if rows.Complete() {
		return nil
	}
	set := newPairSet(nodes, directed)
	present := make([]uint64, set.stride)
	for i := range nodes {
		if !rows.IsAbsent(i) {
			present[i>>6] |= 1 << (i & 63)
		}
	}
	for i := range nodes {
		if !rows.IsAbsent(i) {
			copy(set.row(i), present)
			copy(set.column(i), present)
			set.remove(i, i)
		}
	}
	for row, i := range rows.UnobservedFrom {
		set.remove(int(i), int(rows.UnobservedTo[row]))
	}
	return &set
}

func (s *snapshot) observes(i, j int) bool { return s.observed == nil || s.observed.bit(i, j) == 1 }

// sharesPair reports whether two snapshots observe any pair in common.
func (s *snapshot) sharesPair(other *snapshot) bool {
	if s.observed == nil {
		s, other = other, s
	}
	if s.observed == nil {
		return true
	}
	for w, word := range s.observed.rows {
		if word != 0 && (other.observed == nil || word&other.observed.rows[w] != 0) {
			return true
		}
	}
	return false
}

func (s *snapshot) link(i, j int) float64 {
	if s.expected != nil {
		return s.expected.At(i, j)
	}
	return float64(s.atRisk(i, j))
}

// atRisk is the change that is open to a pair. A matrix of probabilities has none.
func (s *snapshot) atRisk(i, j int) Side { return Side(s.linked.bit(i, j)) }

func (s *snapshot) common(i, j int) float64 {
	if s.expected != nil {
		return s.paths.At(i, j)
	}
	return float64(s.linked.paths(i, j))
}

// neighbours counts the other nodes k for which i to k and k to j are observed, and those of them with both links and with one.
func (s *snapshot) neighbours(i, j int) (both, one, all float64) {
	both = s.common(i, j)
	if s.observed == nil {
		return both, s.degrees[i] + s.inDegrees[j] - 2*s.link(i, j) - 2*both, float64(len(s.degrees) - 2)
	}
	if all = float64(s.observed.paths(i, j)); s.expected != nil {
		return both, s.halves.At(i, j) - 2*both, all
	}
	count, into, seenFrom, seenInto := 0, s.linked.column(j), s.observed.row(i), s.observed.column(j)
	for w, word := range s.linked.row(i) {
		count += bits.OnesCount64((word ^ into[w]) & seenFrom[w] & seenInto[w])
	}
	return both, float64(count), all
}

// measure readies a matrix of probabilities to stand in for a snapshot.
func (s *snapshot) measure(ctx context.Context, workers int) (err error) {
	nodes, _ := s.expected.Dims()
	s.clearDegrees(nodes)
	for i := range nodes {
		s.degrees[i] = mat.Sum(s.expected.RowView(i))
		if s.links += s.degrees[i]; s.directed {
			s.inDegrees[i] = mat.Sum(s.expected.ColView(i))
		}
	}
	if !s.directed {
		s.links /= 2
	}
	dense := linalg.Dense{Workers: workers}
	if s.paths, err = dense.Mul(ctx, s.expected, s.expected); err != nil || s.observed == nil {
		return err
	}
	mask := mat.NewDense(nodes, nodes, nil)
	mask.Apply(func(i, j int, _ float64) float64 { return float64(s.observed.bit(i, j)) }, mask)
	if s.halves, err = dense.Mul(ctx, s.expected, mask); err != nil {
		return err
	}
	second, err := dense.Mul(ctx, mask, s.expected)
	if err == nil {
		s.halves.Add(s.halves, second)
	}
	return err
}

package frame_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/dyadnet/dyadnet/internal/frame"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestMain(m *testing.M) { check.Main(m) }

// similarLabels differ in one byte or in length, at each size that a key treats in its own way.
func similarLabels(t *rapid.T) (labels []string) {
	for _, stem := range rapid.SliceOfN(rapid.StringMatching(`[0-9]{0,26}|[0-9/:p\x00]{0,26}|.{0,50}`), 1, 8).Draw(t, "stems") {
		for at := range len(stem) {
			labels = append(labels, stem[:at], stem[:at]+"7"+stem[at+1:], stem[:at]+"\x00"+stem[at+1:], stem[:at]+"G"+stem[at+1:], stem)
		}
	}
	return labels
}

func TestLabelsAgreeWithAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := similarLabels(t)
		var labels frame.Labels
		var batch frame.Batch
		known := map[string]int32{}
		for _, label := range all[:rapid.IntRange(0, len(all)).Draw(t, "added")] {
			if _, ok := known[label]; !ok {
				known[label] = int32(len(known))
			}
			if at := labels.Intern(label); at != int(known[label]) || labels.List[at] != label || labels.InternBytes([]byte(label)) != at {
				t.Fatalf("%q has the number %d, not %d", label, at, known[label])
			}
		}
		want, wantMissing, missing := []int32{}, map[int]string{}, map[int]string{}
		for place, label := range all {
			at, ok := known[label]
			if batch.Add([]byte(label)); !ok {
				at, wantMissing[place] = -1, label
			}
			want = append(want, at)
		}
		batch.Find(&labels)
		for place, label := range batch.Missing(&labels) {
			missing[place] = string(label)
		}
		check.Equal(t, "positions", want, append([]int32{}, batch.Positions...))
		check.Equal(t, "missing", wantMissing, missing)
	})
}

func TestLongLabelsWithOneHashStayApart(t *testing.T) {
	t.Cleanup(frame.Collide("the same"))
	texts := []string{"the same one", "the same two", "the same six", "the same ten"}
	check.Equal(t, "hash", true, frame.SameKey(texts[0], texts[1]))
	var labels frame.Labels
	var batch frame.Batch
	for at, text := range texts {
		if batch.Add([]byte(text)); at < 3 {
			check.Equal(t, text, at, labels.Intern(text))
		}
	}
	batch.Find(&labels)
	check.Equal(t, "positions", []int32{0, 1, 2, -1}, batch.Positions)
}

package golden

import (
	"flag"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var update = flag.Bool("update", false, "rewrite the golden results of the cases that run")

// A number may move by tolerance times the largest on its line, or by roundoff if they are all about zero.
const tolerance, roundoff = 1e-7, 1e-12

func TestGolden(t *testing.T) {
	for model, all := range map[string]cases{
		"penalized": penalizedCases(), "betamodel": betamodelCases(), "lasso": lassoCases(), "eigenreg": eigenregCases(), "arnet": arnetCases(),
	} {
		t.Run(model, func(t *testing.T) { all.run(t, filepath.Join("testdata", model+".txt")) })
	}
}

func (c cases) run(t *testing.T, path string) {
	golden := read(t, path)
	for _, name := range slices.Sorted(maps.Keys(c)) {
		t.Run(name, func(t *testing.T) {
			r := &record{ctx: t.Context(), samples: 3}
			c[name](r)
			if strings.HasPrefix(name, "fails") != strings.HasPrefix(r.lines[0], "fit fails") {
				t.Fatalf("the case does not do what its name says: %s", r.lines[0])
			}
			got := settle(golden[name], r.lines)
			if *update {
				golden[name] = got
			} else if diff := cmp.Diff(golden[name], got); diff != "" {
				t.Errorf("the results moved (-golden +got):\n%s", diff)
			}
		})
	}
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(golden)) {
		if c[name] != nil {
			text.WriteString("== " + name + "\n" + strings.Join(golden[name], "\n") + "\n\n")
		} else if !*update {
			t.Errorf("%s has results for %q, which is not a case", path, name)
		}
	}
	if *update {
		must(0, os.WriteFile(path, []byte(strings.TrimSuffix(text.String(), "\n")), 0o644))
	}
}

// read returns the lines of each case.
func read(t *testing.T, path string) map[string][]string {
	text, err := os.ReadFile(path)
	if err != nil && (!*update || !os.IsNotExist(err)) {
		t.Fatal(err)
	}
	golden, name := map[string][]string{}, ""
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if heading, is := strings.CutPrefix(line, "== "); is {
			name = heading
		} else if line != "" {
			golden[name] = append(golden[name], line)
		}
	}
	return golden
}

// settle returns got, with the golden text for each line that agrees with it.
func settle(golden, got []string) []string {
	settled := slices.Clone(got)
	for i, line := range got {
		if k := slices.IndexFunc(golden, func(want string) bool { return agree(want, line) }); k >= 0 {
			settled[i] = golden[k]
		}
	}
	return settled
}

// agree wants equal keys and words, but for finite numbers, which must be near.
func agree(want, got string) bool {
	wantKey, want, _ := strings.Cut(want, ": ")
	gotKey, got, _ := strings.Cut(got, ": ")
	scale, gap := 0.0, 0.0
	alike := wantKey == gotKey && slices.EqualFunc(strings.Fields(want), strings.Fields(got), func(a, b string) bool {
		x, errX := strconv.ParseFloat(a, 64)
		y, errY := strconv.ParseFloat(b, 64)
		if errX != nil || errY != nil || math.IsNaN(x-y) || math.IsInf(x-y, 0) {
			return a == b
		}
		scale, gap = max(scale, math.Abs(x)), max(gap, math.Abs(x-y))
		return true
	})
	return alike && gap <= tolerance*scale+roundoff
}

func TestAgreeAllowsOnlyLastDigits(t *testing.T) {
	for got, want := range map[string]bool{
		"a: 2 0.5 NaN #1":          true,
		"a: 2.00000001 0.5 NaN #1": true,
		"a: 2 0.500001 NaN #1":     false,
		"a: 2 NaN NaN #1":          false,
		"a: +Inf 0.5 NaN #1":       false,
		"a: 2 0.5 0 #1":            false,
		"a: 2 0.5 NaN #2":          false,
		"a: 2 0.5 NaN":             false,
		"b: 2 0.5 NaN #1":          false,
	} {
		if agree("a: 2 0.5 NaN #1", got) != want {
			t.Errorf("%q: want agreement to be %v", got, want)
		}
	}
}

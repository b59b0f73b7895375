package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// A call runs one kernel on slices of equal length and returns its scalar results.
type call struct {
	name string
	// kinds has a letter for each slice: x any number, p one in [0, 1], y 0 or 1, o odds.
	kinds string
	run   func(k implementation, s [][]float64) []float64
}

func void(run func(k implementation, s [][]float64)) func(implementation, [][]float64) []float64 {
	return func(k implementation, s [][]float64) []float64 { run(k, s); return nil }
}

var calls = []call{
	{"dot", "xp", func(k implementation, s [][]float64) []float64 { return []float64{k.dot(s[0], s[1])} }},
	{"mul", "xxx", void(func(k implementation, s [][]float64) { k.mul(s[0], s[1], s[2]) })},
	{"mulAdd", "xxx", void(func(k implementation, s [][]float64) { k.mulAdd(s[0], s[1], s[2]) })},
	{"axpy", "xx", void(func(k implementation, s [][]float64) { k.axpy(s[0], -0.3, s[1]) })},
	{"affine", "xx", void(func(k implementation, s [][]float64) { k.affine(s[0], s[1], 0.7, -3) })},
	{"extent", "xy", func(k implementation, s [][]float64) []float64 {
		low, high, sum, fraction := k.extent(s[0], s[1])
		return []float64{low, high, sum, fraction}
	}},
	{"within", "xxpxx", void(func(k implementation, s [][]float64) { k.within(s[0], s[1], s[2], s[3], s[4]) })},
	{"exp", "xx", void(func(k implementation, s [][]float64) { k.exp(s[0], s[1]) })},
	{"log", "xx", void(func(k implementation, s [][]float64) { k.log(s[0], s[1]) })},
	{"logistic", "xxxx", void(func(k implementation, s [][]float64) { k.logistic(s[0], s[1], s[2], s[3]) })},
	{"logit", "xxxpp", func(k implementation, s [][]float64) []float64 {
		return []float64{k.logit(s[0], s[1], s[2], s[3], s[4])}
	}},
	{"logitUnit", "xxxpy", func(k implementation, s [][]float64) []float64 {
		return []float64{k.logitUnit(s[0], s[1], s[2], s[3], s[4])}
	}},
	{"dyadLikelihoodUnit", "xxxxxxxyyy", func(k implementation, s [][]float64) []float64 {
		return []float64{k.dyadLikelihoodUnit(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])}
	}},
	{"dyadStates", "xxxxxxx", void(func(k implementation, s [][]float64) {
		k.dyadStates(s[0], s[1], s[2], s[3], s[4], s[5], s[6])
	})},
	{"dyadLikelihood", "xxxxxxxyyp", func(k implementation, s [][]float64) []float64 {
		return []float64{k.dyadLikelihood(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])}
	}},
	{"dyadScore", "xxxppppyyx", void(func(k implementation, s [][]float64) {
		k.dyadScore(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])
	})},
	{"dyadCovariance", "xxxxxxppppx", void(func(k implementation, s [][]float64) {
		k.dyadCovariance(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9], s[10])
	})},
	{"dyadMeans", "oo", func(k implementation, s [][]float64) []float64 {
		logTotal, both := k.dyadMeans(s[0], s[1], 2.5)
		return []float64{logTotal, both}
	}},
	{"addDyadSkew", "xxxppppxxx", void(func(k implementation, s [][]float64) {
		k.addDyadSkew(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])
	})},
	{"dyadSkew", "xxxppppxxx", void(func(k implementation, s [][]float64) {
		k.dyadSkew(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9])
	})},
}

// guard surrounds every slice. A stray write changes it, and a stray read swamps a sum.
const guard = 1e200

type arena struct {
	backing, slices [][]float64
}

func (a *arena) add(values []float64, offset int) {
	whole := slices.Repeat([]float64{guard}, offset+len(values)+16)
	copy(whole[offset:], values)
	a.backing = append(a.backing, whole)
	a.slices = append(a.slices, whole[offset:offset+len(values)])
}

func draw(rng *rand.Rand, kind rune, n int, extremes []float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		switch {
		case kind == 'p':
			values[i] = rng.Float64()
		case kind == 'o':
			values[i] = float64(rng.IntN(3)) * math.Exp(float64(len(extremes)+1)*70*(rng.Float64()-0.5))
		case kind == 'y':
			values[i] = float64(rng.IntN(2))
		case len(extremes) > 0 && rng.IntN(3) == 0:
			values[i] = extremes[rng.IntN(len(extremes))]
		default:
			values[i] = 4 * rng.NormFloat64()
		}
	}
	return values
}

// compareWithTwin runs a kernel and its twin on equal copies of the inputs.
func compareWithTwin(t *testing.T, k implementation, c call, inputs [][]float64, offset int) {
	t.Helper()
	var got, want arena
	for i, values := range inputs {
		got.add(values, (offset+i)%9)
		want.add(values, (offset+i)%9)
	}
	margin := 1e-12
	if c.name == "cross" || c.name == "block" {
		margin = 1e-15 * 750 * 750 // rounding in sums of products of extremes that cancel
	}
	gotAll := slices.Concat(got.backing, [][]float64{c.run(k, got.slices)})
	wantAll := slices.Concat(want.backing, [][]float64{c.run(portable, want.slices)})
	// Under an emulator cmp is too slow for the plain cases.
	if slices.EqualFunc(slices.Concat(wantAll...), slices.Concat(gotAll...), func(a, b float64) bool {
		return a == b || math.Abs(a-b) <= margin || math.IsNaN(a) && math.IsNaN(b)
	}) {
		return
	}
	if diff := cmp.Diff(wantAll, gotAll, cmpopts.EquateApprox(1e-12, margin), cmpopts.EquateNaNs()); diff != "" {
		t.Fatalf("%s %s, length %d, offset %d (-twin +kernel):\n%s", k.name, c.name, len(inputs[0]), offset, diff)
	}
}

// rivals are all the implementations that the twins must agree with.
func rivals() []implementation { return append(accelerated(), textbook) }

func TestSliceKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, k := range rivals() {
		for _, c := range calls {
			for _, extremes := range [][]float64{nil, {750, -750, 0, 40, -40}, {math.NaN(), 750}} {
				for _, n := range []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 47, 67, 129, 2*batch + 3} {
					var inputs [][]float64
					for _, kind := range c.kinds {
						inputs = append(inputs, draw(rng, kind, n, extremes))
					}
					compareWithTwin(t, k, c, inputs, rng.IntN(9))
				}
			}
		}
	}
}

func TestGridKernelsMatchTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, k := range rivals() {
		for _, extremes := range [][]float64{nil, {750, -750}, {math.NaN()}} {
			check := func(name string, run func(k implementation, s [][]float64), lengths ...int) {
				var inputs [][]float64
				for _, n := range lengths {
					inputs = append(inputs, draw(rng, 'x', n, extremes))
				}
				compareWithTwin(t, k, call{name: name, run: void(run)}, inputs, rng.IntN(9))
			}
			for _, r := range []int{0, 1, 3, 4, 17} {
				for _, c := range []int{0, 1, 3, 4, 7, 8, 13, 32, 45, 64} {
					check("outerSum", func(k implementation, s [][]float64) { k.outerSum(s[0], s[1], s[2]) }, r*c, r, c)
					check("margins", func(k implementation, s [][]float64) { k.margins(s[0], s[1], s[2]) }, r, c, r*c)
					check("cross", func(k implementation, s [][]float64) { k.cross(s[0], s[1], s[2], s[3], s[4]) }, r, c, r*c, r, c)
				}
				check("margins onto one slice", func(k implementation, s [][]float64) { k.margins(s[0], s[0], s[1]) }, r, r*r)
				check("block", func(k implementation, s [][]float64) { k.block(s[0], 29, s[1], s[2], r) },
					BlockRows*29, r*BlockRows, r*BlockCols)
			}
		}
	}
}

// The assembler silently picks an AVX-512 encoding for the upper sixteen
// registers, which a machine that has AVX-512 would never notice.
func TestAVX2UsesNothingFromAVX512(t *testing.T) {
	source, err := os.ReadFile("avx2_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if found := regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d)\b|AVX512`).Find(source); found != nil {
		t.Errorf("the AVX2 kernels use %s", found)
	}
}

// The twins are the reference for the assembly; finite differences are theirs.
func TestDyadDerivatives(t *testing.T) {
	one := func(x ...float64) (s [6][]float64) {
		for i := range s {
			s[i] = []float64{0}
			if i < len(x) {
				s[i][0] = x[i]
			}
		}
		return s
	}
	m := Symmetric(one(0.7, -0.2, 1.3))
	type derivatives struct {
		logLik, form float64
		score, skew  Triple
		v            Symmetric
	}
	at := func(x [3]float64) derivatives {
		p, index, score, skew := one(), one(x[:]...), one(), one()
		states, link, none := States(p[:4]), []float64{1}, []float64{0}
		d := derivatives{score: Triple(score[:3]), skew: Triple(skew[:3]), v: one()}
		d.logLik = DyadLikelihood(&states, (*Triple)(index[:3]), link, none, link, true)
		DyadScore(&d.score, &states, link, none, link)
		DyadCovariance(&d.v, &states, link)
		DyadSkew(&d.skew, &states, &m)
		d.form = m[0][0]*d.v[0][0] + 2*m[1][0]*d.v[1][0] + m[2][0]*d.v[2][0]
		return d
	}
	const h = 1e-5
	x := [3]float64{-0.4, 0.9, 1.1}
	for a := range x {
		above, below := x, x
		above[a] += h
		below[a] -= h
		here, up, down := at(x), at(above), at(below)
		got := []float64{here.score[a][0], here.skew[a][0]}
		want := []float64{(up.logLik - down.logLik) / (2 * h), (up.form - down.form) / (2 * h)}
		for b := range x {
			got = append(got, here.v[Entry(a, b)][0])
			want = append(want, (down.score[b][0]-up.score[b][0])/(2*h))
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-9)); diff != "" {
			t.Errorf("index %d:\n%s", a, diff)
		}
	}
}

func TestLogitKeepsDigitsInTheTails(t *testing.T) {
	for _, k := range supported {
		score, variance := make([]float64, 2), make([]float64, 2)
		k.logit(score, variance, []float64{50, -50}, []float64{1, 0}, []float64{1, 1})
		tail := math.Exp(-50)
		if diff := cmp.Diff([]float64{tail, -tail, tail, tail}, append(score, variance...), cmpopts.EquateApprox(1e-14, 0)); diff != "" {
			t.Errorf("%s:\n%s", k.name, diff)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	const n = 1024
	rng := rand.New(rand.NewPCG(5, 6))
	for _, c := range calls {
		for _, k := range supported {
			var inputs [][]float64
			for range c.kinds {
				inputs = append(inputs, draw(rng, 'p', n, nil))
			}
			b.Run(fmt.Sprintf("%s/%s", c.name, k.name), func(b *testing.B) {
				for b.Loop() {
					c.run(k, inputs)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/element")
			})
		}
	}
}

func TestAddSkewMatchesLogistic(t *testing.T) {
	row := []float64{0.5, 2, 0}
	for _, k := range supported {
		for cols := 1; cols < 40; cols++ {
			n := len(row) * cols
			eta, y := make([]float64, n), make([]float64, n)
			fill(eta, func(i int) float64 { return 5 * math.Sin(float64(i)) })
			fill(y, func(i int) float64 { return float64(i % 2) })
			score, variance := slices.Clone(eta), slices.Clone(eta)
			k.logitUnit(score, variance, eta, y, slices.Repeat([]float64{1}, n))
			k.addSkew(score, variance, y, row, y[:cols])
			for i, got := range score {
				p, q := Sigmoid(eta[i])
				if want := y[i] - p + (row[i/cols]+y[i%cols])*p*q*(q-p)/2; math.Abs(got-want) > 1e-15 {
					t.Fatalf("%s: cell %d of %d is %v, not %v", k.name, i, n, got, want)
				}
			}
		}
	}
}

func TestUnpackUndoesPack(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, k := range supported {
		for _, words := range []int{1, 3, 8, 45, 128} {
			plane, back := draw(rng, 'y', words*PackedRows, nil), make([]float64, words*PackedRows)
			k.unpack(back, Pack(plane), rowMasks[:], -3, 7)
			if !slices.EqualFunc(plane, back, func(bit, v float64) bool { return v == 10*bit-3 }) {
				t.Errorf("%s: %d words come back changed", k.name, words)
			}
		}
	}
}

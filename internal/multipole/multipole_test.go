package multipole

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dyadnet/dyadnet/internal/sweep"
)

const classes = 2

func distance(m Metric, a, b Site) float64 {
	if m != Sphere {
		return math.Hypot(a.Z[0]-b.Z[0], a.Z[1]-b.Z[1])
	}
	up, along := math.Sin((a.Z[0]-b.Z[0])/2), math.Sin((a.Z[1]-b.Z[1])/2)
	return 2 * math.Asin(math.Sqrt(up*up+math.Cos(a.Z[0])*math.Cos(b.Z[0])*along*along))
}

// scatter puts half the sites in a cluster, and on a lattice if they may coincide. On a sphere they reach the poles and the date line.
func scatter(m Metric, n int, coincide bool) []Site {
	rng, sites := rand.New(rand.NewPCG(1, uint64(m))), make([]Site, n)
	for i := range sites {
		sites[i] = Site{ID: int32(i), Class: int32(rng.IntN(classes))}
		for axis := range m.dimensions() {
			z := (rng.Float64() - 0.5) * math.Pi * float64(1+axis)
			if i%2 == 0 && coincide {
				z = math.Round(z/2) / 20
			} else if i%2 == 0 {
				z /= 20
			}
			sites[i].Z[axis] = z
		}
	}
	return sites
}

// sums returns, by point, the sums of exp(h_i + h_j + slope x) and of x times that, with class 1 of j counted twice. It also counts the pairs of patches.
func sums(t *testing.T, tree *Tree, r *Request, workers int) (got [2][]float64, exact int) {
	t.Helper()
	plan, n, heights, slope, weights := tree.Plan(r), tree.Len(), r.Bounds[0].Heights, r.Bounds[0].Slope, []float64{1, 2}
	got = [2][]float64{make([]float64, n), make([]float64, n)}
	charge := func(q []float64, points []int32) {
		for at, i := range points {
			q[at] = math.Exp(heights[i])
		}
	}
	field := &Field{Slope: slope, Powers: 2, Order: 1, Charge: charge, Totals: make([]float64, classes*classes), Read: func(r *Reading) {
		charge(r.Free[0], r.Points)
		r.Tally(r.Free[0])
		for power := range got {
			r.At(r.Free[1], power, weights)
			for at, i := range r.Points {
				got[power][i] += r.Free[0][at] * r.Free[1][at]
			}
		}
	}}
	if err := NewSummer(workers).Sum(t.Context(), plan, []*Field{field}); err != nil {
		t.Fatal(err)
	}
	total := 0.0
	for _, sum := range got[0] {
		total += sum
	}
	if tallied := field.Totals[0] + field.Totals[2] + 2*(field.Totals[1]+field.Totals[3]); !(math.Abs(tallied/total-1) < 1e-12) {
		t.Errorf("the totals add up to %v, and the points to %v", tallied, total)
	}
	plane, work := make([]float64, MaxCells), make([]float64, 2*MaxCells)
	for task := range plan.Tasks() {
		plan.EachPatch(task, func(p Patch) bool {
			tree.Fill(plane[:p.Cells()], work, r.Term, p.Tile)
			for cell := range p.Cells() {
				work[cell] = 1
			}
			p.ClearOthers(work)
			for cell, x := range plane[:p.Cells()] {
				if i, j := p.Pair(cell); work[cell] == 1 {
					e := math.Exp(heights[i] + heights[j] + slope*x)
					toJ, toI := e*weights[tree.Class[j]], e*weights[tree.Class[i]]
					got[0][i], got[0][j], got[1][i], got[1][j] = got[0][i]+toJ, got[0][j]+toI, got[1][i]+x*toJ, got[1][j]+x*toI
					exact++
				}
			}
			return true
		})
	}
	return got, exact
}

func TestSumsAgreeWithAllPairs(t *testing.T) {
	const n = 3000
	for _, c := range []struct {
		metric   Metric
		term     Term
		slope    float64
		coincide bool
	}{
		{Line, Term{Stretch: 1, Centre: 1, Scale: 2}, -12, true},
		{Line, Term{Stretch: 9, Log: true, Shift: 1, Scale: 1}, 0.5, false},
		{Plane, Term{Stretch: 1, Log: true, Centre: -1, Scale: 4}, -6, false},
		{Plane, Term{Stretch: 50, Log: true, Shift: 1, Centre: 2, Scale: 1}, -1, true},
		{Sphere, Term{Stretch: 6371, Log: true, Centre: 8, Scale: 1}, -1, false},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			sites, rng := scatter(c.metric, n, c.coincide), rand.New(rand.NewPCG(2, 2))
			tree, heights := NewTree(c.metric, sites, classes, 32), make([]float64, n)
			for i := range heights {
				heights[i] = rng.ExpFloat64() - 6
			}
			// So low a width makes blocks of a few points far.
			r := &Request{Ratio: 0.2, Term: c.term, Bounds: []Bound{{Heights: heights, Slope: c.slope}}, Width: 1e-3}
			got, exact := sums(t, tree, r, 1)
			if again, _ := sums(t, tree, r, 3); !cmp.Equal(got, again) {
				t.Error("the sums depend on the workers")
			}
			if share := float64(exact) / (n * n / 2); share > 0.9 {
				t.Errorf("%.2f of the pairs are in patches", share)
			}
			// Seven proxies a side, one side from a pole, err by about 5.8^-7 = 5e-6 of a value, and x reaches 4. A line has ten.
			within := map[bool]float64{true: 1e-7, false: 2e-5}[c.metric == Line]
			for i := 0; i < n; i += 7 {
				var want [2]float64
				for j, other := range sites {
					if x := c.term.At(distance(c.metric, sites[i], other)); i != j {
						e := float64(1+other.Class) * math.Exp(heights[i]+heights[j]+c.slope*x)
						want[0], want[1] = want[0]+e, want[1]+x*e
					}
				}
				if diff := cmp.Diff(want, [2]float64{got[0][i], got[1][i]}, cmpopts.EquateApprox(0, within*want[0])); diff != "" {
					t.Fatalf("point %d: %s", i, diff)
				}
			}
		})
	}
}

func TestSumsInBoxesOfFewRoundings(t *testing.T) {
	const n = 600
	for name, place := range map[string]func(i float64) float64{
		"offset":    func(i float64) float64 { return 1<<44 + i/256 },
		"subnormal": func(i float64) float64 { return max(i*5e-324, (i-n/2)/256) },
	} {
		sites, heights := make([]Site, n), make([]float64, n)
		for i := range sites {
			sites[i], heights[i] = Site{Z: [2]float64{place(float64(i))}, ID: int32(i)}, -3
		}
		r := &Request{Ratio: 0.2, Term: Term{Stretch: 1, Scale: 1}, Bounds: []Bound{{Heights: heights, Slope: -1}}, Width: 1e-3}
		got, _ := sums(t, NewTree(Line, sites, classes, 32), r, 1)
		want := make([]float64, n)
		for i := range sites {
			for j := range i {
				e := math.Exp(-6 - distance(Line, sites[i], sites[j]))
				want[i], want[j] = want[i]+e, want[j]+e
			}
		}
		if !cmp.Equal(want, got[0], cmpopts.EquateApprox(1e-8, 0)) {
			t.Errorf("%s: the first sum is %v, want %v", name, got[0][0], want[0])
		}
	}
}

func TestExtremePairs(t *testing.T) {
	for _, m := range []Metric{Line, Plane, Sphere} {
		sites := scatter(m, 400, false)
		want := [2]float64{math.Inf(1), 0}
		for i := range sites {
			for j := range i {
				d := distance(m, sites[i], sites[j])
				want = [2]float64{min(want[0], d), max(want[1], d)}
			}
		}
		tree := NewTree(m, append([]Site(nil), sites...), classes, 8)
		var got [2]float64
		for at, sign := range []float64{-1, 1} {
			i, j := tree.Extreme(sign)
			got[at] = distance(m, sites[i], sites[j])
		}
		if diff := cmp.Diff(want, got, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
			t.Errorf("metric %d: %s", m, diff)
		}
	}
}

func TestAngleOfChordAcrossItsTwoFormulas(t *testing.T) {
	tree := NewTree(Sphere, []Site{{}, {ID: 1}}, 1, 2)
	for _, angle := range []float64{1e-9, 0.01, 0.2003, 0.2004, 3} {
		tree.z[1][1] = angle
		tree.points = Sphere.embed(tree.z, tree.points)
		got := []float64{0}
		if tree.Fill(got, make([]float64, 2), Term{Stretch: 1, Scale: 1}, sweep.Tile{Rows: 1, Col: 1, Cols: 1}); math.Abs(got[0]/angle-1) > 3e-15 {
			t.Errorf("got %v, want %v", got[0], angle)
		}
	}
}

func TestLog1pMeetsItsTolerance(t *testing.T) {
	for _, ratio := range []float64{0.3, 1} {
		for _, tolerance := range []float64{1e-4, 1e-9} {
			coefficients := Log1p(ratio, tolerance)
			// Taylor's series is off by ratio^terms.
			if math.Pow(ratio, float64(len(coefficients))) < 10*tolerance {
				t.Errorf("%d terms for the ratio %v", len(coefficients), ratio)
			}
			for e := ratio; e > 1e-4; e *= 0.9 {
				slope := 0.0
				for power, c := range coefficients {
					slope += float64(power+1) * c * math.Pow(e, float64(power))
				}
				if off := math.Abs(slope*(1+e) - 1); !(off <= tolerance*e+1e-15) {
					t.Errorf("ratio %v: at %v the slope is off by %v, over %v", ratio, e, off, tolerance*e)
				}
			}
		}
	}
}

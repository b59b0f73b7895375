package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func precise(x float64) *big.Float { return new(big.Float).SetPrec(192).SetFloat64(x) }

// preciseExp sums the series at x / 2^20 and squares twenty times.
func preciseExp(x float64) *big.Float {
	sum, term := precise(1), precise(1)
	for k := 1.0; k < 16; k++ {
		term.Mul(term, precise(x/(1<<20))).Quo(term, precise(k))
		sum.Add(sum, term)
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

func ulp(x float64) float64 { return math.Nextafter(math.Abs(x), math.Inf(1)) - math.Abs(x) }

func TestExpAndLogWithinTwoUlp(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	arguments, positives := []float64{709.78, 709.5, -708.4, -744}, []float64{5e-324, math.MaxFloat64, math.Sqrt2}
	for range 2000 {
		arguments = append(arguments, rng.Float64()*1454-745, rng.NormFloat64())
		positives = append(positives, math.Ldexp(1+rng.Float64(), rng.IntN(2090)-1070), 0.5+1.5*rng.Float64(), 1+1e-6*rng.NormFloat64(), 1+0.004*rng.NormFloat64())
	}
	for _, k := range supported {
		var worstExp, worstLog float64
		got := make([]float64, len(arguments))
		k.exp(got, arguments)
		for i, x := range arguments {
			miss := precise(got[i])
			ulps, _ := miss.Sub(miss, preciseExp(x)).Quo(miss, precise(ulp(min(got[i], 1.79e308)))).Float64()
			worstExp = max(worstExp, math.Abs(ulps))
		}
		got = make([]float64, len(positives))
		k.log(got, positives)
		for i, x := range positives {
			// An error e in the logarithm is a factor 1 + e in its exponential.
			ratio := preciseExp(got[i])
			miss, _ := ratio.Quo(ratio, precise(x)).Sub(ratio, precise(1)).Float64()
			worstLog = max(worstLog, math.Abs(miss)/ulp(got[i]))
		}
		t.Logf("%s: exp within %.2f ulp, log within %.2f ulp", k.name, worstExp, worstLog)
		if !(worstExp <= 2 && worstLog <= 2) {
			t.Errorf("%s is off by more than 2 ulp", k.name)
		}
	}
}

func TestExpAndLogAtSpecialValues(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for _, k := range supported {
		exp, log := []float64{0, 750, -750, inf, -inf, nan, 1e300}, []float64{1, 0, math.Copysign(0, -1), -750, inf, -inf, nan}
		k.exp(exp, exp)
		k.log(log, log)
		want := [][]float64{{1, inf, 0, inf, 0, nan, inf}, {0, -inf, -inf, nan, inf, nan, nan}}
		if diff := cmp.Diff(want, [][]float64{exp, log}, cmpopts.EquateNaNs()); diff != "" {
			t.Errorf("%s:\n%s", k.name, diff)
		}
	}
}

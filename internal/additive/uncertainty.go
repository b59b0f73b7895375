package additive

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/internal/job"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/vec"
	"github.com/dyadnet/dyadnet/linalg"
)

// A Combination is a weighted sum of coefficients and effects, in the units of the data.
type Combination struct {
	Coefficients []float64 // nil if all weights are zero
	Effects      []Weight
}

// A Weight belongs to the effect at one of the places of Sample.AtPlace.
type Weight struct {
	Place int
	Value float64
}

// Gap is the effect at a place less that at base, or by itself if that is -1.
func Gap(place, base int) Combination {
	if base < 0 {
		return Combination{Effects: []Weight{{place, 1}}}
	}
	return Combination{Effects: []Weight{{place, 1}, {base, -1}}}
}

// Inference is what a result keeps, to measure the noise of combinations later.
type Inference struct {
	// At has the covariance that the fit reports for its coefficients, of whatever kind. It may lack the blocks.
	At     *Solution
	Errors dyadic.Errors
	// Curved is as in CurvedCovariance.
	Curved *mat.SymDense
}

// Uncertainty measures the noise of combinations. It runs one call at a time.
//
// The error of a combination has two parts: that of its effects were the coefficients known, and that of the
// coefficients, with the effects following. Under the model they are uncorrelated. A sandwich adds them cluster by cluster.
type Uncertainty struct {
	job      *job.Job
	sums     Sums
	sample   *Sample
	at       Solution
	response [][]float64    // of the effects for the terms as given
	clusters *clusterScores // nil unless the errors are a sandwich
	all      *EffectCovariance
}

// Open prepares to measure over the sums of the fit's sample, which must have no effects of pairs.
func (f Inference) Open(ctx context.Context, j *job.Job, sums Sums) (u *Uncertainty, err error) {
	u = &Uncertainty{job: j, sums: sums, sample: sums.Sample(), at: *f.At, response: sums.Sample().NodeEstimates(f.At).response}
	if u.at.Blocks == nil {
		d, err := sums.Derive(ctx, u.at.X, Parts{Products: true})
		if err != nil {
			return nil, err
		} else if d.Singular != nil {
			return nil, d.Singular
		}
		u.at.Blocks = d.Blocks
	}
	if IsSandwich(f.Errors) {
		u.clusters, err = sums.Exact().scoreClusters(ctx, &u.at, f.Errors, f.Curved)
	}
	return u, err
}

// Variances returns those of some combinations, by one solve for each.
func (u *Uncertainty) Variances(ctx context.Context, combinations ...Combination) ([]float64, error) {
	const solvesTogether = 16
	var variances []float64
	information := u.sums.Information(u.at.X, u.at.Blocks)
	if _, approximate := u.sums.(*Series); !approximate {
		information.CG.Tolerance = 1e-9
	}
	for batch := range slices.Chunk(combinations, solvesTogether) {
		weights := vec.Zeros(len(batch), len(u.sample.Effects.List))
		for at, c := range batch {
			for _, w := range c.Effects {
				if _, e := u.sample.AtPlace(w.Place); e >= 0 {
					weights[at][e] += w.Value
				}
			}
			u.sample.Effects.Groups.Project(weights[at])
		}
		solved, err := information.SolveLarge(ctx, weights...)
		if err != nil {
			return nil, err
		}
		for at, c := range batch {
			variance, err := u.withinClasses(ctx, information.A, c)
			if err != nil {
				return nil, err
			}
			for _, a := range c.Effects {
				for _, b := range c.Effects {
					variance += a.Value * b.Value * u.at.Dispersion * u.sample.LevelCovariance(a.Place, b.Place)
				}
			}
			slopes := u.slopes(c)
			if u.clusters == nil {
				variance += u.at.Dispersion * kernel.Dot(weights[at], solved[at])
			} else {
				variance += u.clusters.variance(slopes, solved[at])
			}
			if u.clusters == nil || u.clusters.moves == nil {
				variance += vec.Form(slopes, u.at.Covariance, slopes)
			}
			variances = append(variances, max(0, variance))
		}
	}
	return variances, nil
}

// slopes says how a combination changes with the solver's coefficients, when the effects follow them.
func (u *Uncertainty) slopes(c Combination) []float64 {
	slopes := make([]float64, len(u.response))
	for k, weight := range c.Coefficients {
		// These are the rows of Sample.Reported, without their many zeros.
		coefficient := u.sample.Coefficients[k]
		slopes[k] += weight / coefficient.Scaling.Scale
		if coefficient.Mutual && u.sample.Model.MutualConstant && !coefficient.Constant() {
			slopes[k] -= c.Coefficients[len(u.sample.Model.X)] * coefficient.Scaling.Centre / coefficient.Scaling.Scale
		}
	}
	for _, w := range c.Effects {
		_, e := u.sample.AtPlace(w.Place)
		for k := 0; e >= 0 && k < len(slopes); k++ {
			slopes[k] -= w.Value * u.response[k][e]
		}
	}
	return slopes
}

// LevelCovariance is what the effects at two places share, at unit dispersion, because the ridge
// alone sets the level of their group, less the part of the mean effect. It is zero without a ridge.
func (s *Sample) LevelCovariance(a, b int) float64 {
	if s.Ridge == 0 {
		return 0
	}
	_, e := s.AtPlace(a)
	_, f := s.AtPlace(b)
	shared, g := 0.0, s.Effects.Groups
	if e >= 0 && f >= 0 && g.Of[e] == g.Of[f] {
		shared = 1 / float64(g.Sizes[g.Of[e]])
	} else if a == b {
		shared = 1
	}
	return (shared - 1/float64(s.Net.Nodes.Len())) / s.Ridge
}

// withinClasses is the variance that a combination has because its nodes differ from the means of their classes.
// Such differences have the information D - W, of one node's block less the block that joins two members.
func (u *Uncertainty) withinClasses(ctx context.Context, information linalg.Operator, c Combination) (variance float64, err error) {
	s := u.sample
	if s.Effects.classes == nil {
		return 0, nil
	}
	inverses, nodes := map[int]*mat.SymDense{}, s.Net.Nodes.Len()
	for _, a := range c.Effects {
		f, e := s.AtPlace(a.Place)
		if e < 0 || s.Effects.Members(e) < 2 {
			continue
		}
		if inverses[f.Node] == nil {
			if inverses[f.Node], err = u.memberNoise(ctx, information, f.Node); err != nil {
				return 0, err
			}
		}
		for _, b := range c.Effects {
			if other, _ := s.AtPlace(b.Place); other.Node == f.Node {
				share := -1 / s.Effects.Members(e)
				if a.Place%nodes == b.Place%nodes {
					share++
				}
				variance += a.Value * b.Value * share * inverses[f.Node].At(f.Role, other.Role)
			}
		}
	}
	return u.at.Dispersion * variance, nil
}

// memberNoise inverts D - W for a class, by role. The information on a class of m nodes is m D + m (m - 1) W, and its block is m D.
func (u *Uncertainty) memberNoise(ctx context.Context, information linalg.Operator, class int) (*mat.SymDense, error) {
	effects, m := u.sample.Effects, u.sample.Effects.classes.Size(class)
	width := len(effects.positions)
	units, columns := vec.Zeros(width, len(effects.List)), vec.Zeros(width, len(effects.List))
	for role, positions := range effects.positions {
		if e := positions[class]; e >= 0 {
			units[role][e] = 1
		}
	}
	if err := information.Apply(ctx, columns, units); err != nil {
		return nil, err
	}
	return linalg.Dense{Workers: 1}.Inverse(ctx, vec.SymOf(width, func(a, b int) float64 {
		switch e, f := effects.positions[a][class], effects.positions[b][class]; {
		case e >= 0 && f >= 0:
			block := u.at.Blocks.Matrix.At(e, f)
			return block/m - (columns[a][f]-block)/(m*(m-1))
		case a == b:
			// A role that the class lacks has no weight either.
			return 1
		}
		return 0
	}))
}

// add adds a multiple of another combination.
func (c *Combination) add(times float64, other Combination) {
	if c.Coefficients == nil {
		c.Coefficients = make([]float64, len(other.Coefficients))
	}
	floats.AddScaled(c.Coefficients, times, other.Coefficients)
	for _, w := range other.Effects {
		at := slices.IndexFunc(c.Effects, func(known Weight) bool { return known.Place == w.Place })
		if at < 0 {
			at, c.Effects = len(c.Effects), append(c.Effects, Weight{Place: w.Place})
		}
		c.Effects[at].Value += times * w.Value
	}
}

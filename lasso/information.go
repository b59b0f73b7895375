package lasso

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/dyadnet/dyadnet/internal/design"
	"github.com/dyadnet/dyadnet/internal/family"
	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
	"github.com/dyadnet/dyadnet/internal/vec"
)

// The information on traits comes from three planes: the variances v_ij and v_ji
// of the two links, and their covariance c. With F the traits by node,
//
//	sender, sender     = F' diag(V 1) F + F'CF      receiver, receiver = F' diag(V'1) F + F'CF
//	sender, receiver   = F'VF + F' diag(C 1) F
//	product k, sender  = sum over ordered pairs of (v_ij + c) f_ik f_jk F_i, and with F_j for receiver
//	product k, product l = the sum of (v_ij + c) f_ik f_il f_jk f_jl
const (
	outPlane = iota
	inPlane
	covariancePlane
)

// bandSums holds the products of the three planes with F, for the rows of one band: by plane, trait and row.
type bandSums struct {
	rows    [3][][]float64
	columns [2][][]float64 // for one tile: v + c times the products' traits, by role of the column's node
	masked  []float64
}

// informationSums name the parts of the sums of a pass.
type informationSums struct {
	features *features
	sums     sweep.Sums
}

func (f *features) informationShape() sweep.Shape {
	q, further := len(f.traits), len(f.columns)+1
	return sweep.Shape{Scalars: 3*q*q + 2*f.products*q + f.products*f.products + further*f.scalars(), Vectors: 3 + 2*further}
}

// crossed is row a of F' times a plane times F, over the cells above the diagonal.
func (s informationSums) crossed(plane, a int) []float64 {
	q := len(s.features.traits)
	return s.sums.Scalars[(plane*q+a)*q:][:q]
}

// withProduct is the information on product k and each trait in a role.
func (s informationSums) withProduct(role, k int) []float64 {
	q := len(s.features.traits)
	return s.sums.Scalars[3*q*q+(role*s.features.products+k)*q:][:q]
}

func (s informationSums) betweenProducts(k int) []float64 {
	q := len(s.features.traits)
	return s.sums.Scalars[3*q*q+2*s.features.products*q+k*s.features.products:][:s.features.products]
}

// further is the row of the information for column c, or after the last for reciprocity, as addGradient adds it up.
func (s informationSums) further(c int) (scalars, bySender, byReceiver []float64) {
	return s.sums.Scalars[len(s.sums.Scalars)-(c+1)*s.features.scalars():][:s.features.scalars()], s.sums.Vector(3 + 2*c), s.sums.Vector(4 + 2*c)
}

// information sums V over every stride-th diagonal of tiles, and scales that up.
func (lk *likelihood) information(ctx context.Context, stride int, setV func(w *worker)) (*mat.SymDense, error) {
	q, products, width := len(lk.features.traits), lk.features.products, lk.data.design.Grid.Width
	bands := make([]*bandSums, len(lk.workers))
	for id := range bands {
		bands[id] = &bandSums{
			[3][][]float64{vec.Zeros(q, width), vec.Zeros(q, width), vec.Zeros(q, width)},
			[2][][]float64{vec.Zeros(products, width), vec.Zeros(products, width)}, make([]float64, width),
		}
	}
	sums, err := lk.sweeper.RunBands(ctx, lk.features.informationShape(), stride, func(id int, t *design.Tile, sums sweep.Sums) {
		w := lk.workerOn(id, t)
		setV(w)
		w.addTraits(informationSums{lk.features, sums}, bands[id])
		w.addFurther(informationSums{lk.features, sums})
	}, func(id int, band sweep.Tile, sums sweep.Sums) {
		bands[id].finish(band, informationSums{lk.features, sums})
	})
	if err != nil {
		return nil, err
	}
	h := lk.features.matrixOverCoefficients(informationSums{lk.features, sums}.assemble())
	h.ScaleSym(float64(stride), h)
	return h, nil
}

func (lk *likelihood) curvature(stride int) func(context.Context, []float64) (*mat.SymDense, error) {
	return func(ctx context.Context, theta []float64) (*mat.SymDense, error) {
		x := lk.features.index(theta)
		return lk.information(ctx, stride, func(w *worker) { w.moments(x) })
	}
}

func (w *worker) addFurther(s informationSums) {
	for c, column := range s.features.columns {
		scalars, bySender, byReceiver := s.further(c)
		w.addGradient(w.planes.TimesCurvature(kernel.Triple{w.tile.Values[column][0], w.tile.Values[column][1]}), c+1, scalars, bySender, byReceiver)
	}
	if w.spec.family.Mutual() {
		scalars, bySender, byReceiver := s.further(len(s.features.columns))
		w.addGradient(w.planes.TimesCurvature(kernel.Triple{family.MutualIndex: w.ones}), len(s.features.columns), scalars, bySender, byReceiver)
	}
}

func (w *worker) addTraits(s informationSums, band *bandSums) {
	v := &w.planes.Curvature
	planes := [3][]float64{v[kernel.Entry(0, 0)], v[kernel.Entry(1, 1)], v[kernel.Entry(0, 1)]}
	for p, plane := range planes {
		if plane == nil {
			continue
		}
		ends := [3][2]int{{0, 1}, {1, 0}, {2, 2}}[p]
		kernel.Margins(w.tile.AtRows(s.sums.Vector(ends[0])), w.tile.AtCols(s.sums.Vector(ends[1])), plane)
		// With the plane transposed, each column is added to the sums of the traits that its node holds.
		kernel.Transpose(w.sum, plane, w.tile.Rows, w.tile.Cols)
		for col := range w.tile.Cols {
			for _, h := range s.features.held[w.tile.Col+col] {
				kernel.Axpy(band.rows[p][h.trait][:w.tile.Rows], h.value, w.sum[col*w.tile.Rows:])
			}
		}
	}
	if s.features.products == 0 {
		return
	}
	// base[role] is v + c for the link in which the column's node has that role, and sum their total.
	clear(w.sum)
	for role, own := range [2]int{inPlane, outPlane} {
		clear(w.base[role])
		for _, plane := range [2][]float64{planes[own], planes[covariancePlane]} {
			if plane != nil {
				kernel.Axpy(w.base[role], 1, plane)
			}
		}
		kernel.Axpy(w.sum, 1, w.base[role])
	}
	w.addProducts(s, band)
}

func (w *worker) addProducts(s informationSums, band *bandSums) {
	masked := band.masked[:w.tile.Cols]
	for row := range w.tile.Rows {
		held := w.heldProducts(row)
		for at, h := range held {
			for role, sums := range band.columns {
				kernel.Axpy(sums[h.trait][:w.tile.Cols], 1, w.row(w.base[role], row))
			}
			kernel.Mul(masked, w.row(w.sum, row), w.tile.AtCols(s.features.traits[h.trait]))
			between := s.betweenProducts(h.trait)
			for _, other := range held[at:] {
				between[other.trait] += kernel.Dot(masked, w.tile.AtCols(s.features.traits[other.trait]))
			}
		}
	}
	for role, sums := range band.columns {
		for col := range w.tile.Cols {
			s.addWithProducts(role, w.tile.Col+col, func(k int) float64 { return sums[k][col] })
		}
		for _, own := range sums {
			clear(own)
		}
	}
}

// addWithProducts takes, for node i in a role, the sum of v + c over the partners that hold each trait.
func (s informationSums) addWithProducts(role, i int, total func(k int) float64) {
	for _, product := range s.features.held[i][:s.features.split[i]] {
		amount, row := total(product.trait), s.withProduct(role, product.trait)
		for _, h := range s.features.held[i] {
			row[h.trait] += amount * h.value
		}
	}
}

func (b *bandSums) finish(band sweep.Tile, s informationSums) {
	for row := range band.Rows {
		for p, sums := range b.rows {
			for _, h := range s.features.held[band.Row+row] {
				crossed := s.crossed(p, h.trait)
				for trait, own := range sums {
					crossed[trait] += h.value * own[row]
				}
			}
		}
		for role, own := range [2]int{outPlane, inPlane} {
			s.addWithProducts(role, band.Row+row, func(k int) float64 { return b.rows[own][k][row] + b.rows[covariancePlane][k][row] })
		}
	}
	for _, sums := range b.rows {
		for _, own := range sums {
			clear(own)
		}
	}
}

// assemble returns the information on the features.
func (s informationSums) assemble() *mat.SymDense {
	q, receiver, product := len(s.features.traits), s.features.receiverAt(), s.features.productAt()
	h := vec.Sym(s.features.size())
	var weighted [3][][]float64 // F' diag(sums by node) F
	for p := range weighted {
		weighted[p] = vec.Zeros(q, q)
		for i, sum := range s.sums.Vector(p) {
			for _, a := range s.features.held[i] {
				for _, b := range s.features.held[i] {
					weighted[p][a.trait][b.trait] += sum * a.value * b.value
				}
			}
		}
	}
	for a := range q {
		for b := range q {
			across := s.crossed(covariancePlane, a)[b] + s.crossed(covariancePlane, b)[a]
			h.SetSym(a, b, weighted[outPlane][a][b]+across)
			h.SetSym(receiver+a, receiver+b, weighted[inPlane][a][b]+across)
			h.SetSym(a, receiver+b, s.crossed(outPlane, a)[b]+s.crossed(inPlane, b)[a]+weighted[covariancePlane][a][b])
		}
	}
	for k := range s.features.products {
		for a := range q {
			h.SetSym(product+k, a, s.withProduct(0, k)[a])
			h.SetSym(product+k, receiver+a, s.withProduct(1, k)[a])
		}
		for l := k; l < s.features.products; l++ {
			h.SetSym(product+k, product+l, s.betweenProducts(k)[l])
		}
	}
	for c := range len(s.features.columns) + 1 {
		for feature, value := range s.features.overFeatures(s.further(c))[:s.features.columnAt()+c+1] {
			h.SetSym(s.features.columnAt()+c, feature, value)
		}
	}
	return h
}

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
	*features
	sweep.Sums
}

func (f *features) informationShape() sweep.Shape {
	q, further := len(f.traits), len(f.columns)+1
	return sweep.Shape{Scalars: 3*q*q + 2*f.products*q + f.products*f.products + further*f.scalars(), Vectors: 3 + 2*further}
}

// crossed is row a of F' times a plane times F, over the cells above the diagonal.
func (s informationSums) crossed(plane, a int) []float64 {
	q := len(s.traits)
	return s.Scalars[(plane*q+a)*q:][:q]
}

// withProduct is the information on product k and each trait in a role.
func (s informationSums) withProduct(role, k int) []float64 {
	q := len(s.traits)
	return s.Scalars[3*q*q+(role*s.products+k)*q:][:q]
}

func (s informationSums) betweenProducts(k int) []float64 {
	q := len(s.traits)
	return s.Scalars[3*q*q+2*s.products*q+k*s.products:][:s.products]
}

// further is the row of the information for column c, or after the last for reciprocity, as pull adds it up.
func (s informationSums) further(c int) (scalars, bySender, byReceiver []float64) {
	return s.Scalars[len(s.Scalars)-(c+1)*s.scalars():][:s.scalars()], s.Vector(3 + 2*c), s.Vector(4 + 2*c)
}

// information sums V over every stride-th diagonal of tiles, and scales that up.
func (e *engine) information(ctx context.Context, stride int, setV func(w *worker)) (*mat.SymDense, error) {
	q, side := len(e.traits), e.Grid.Side
	for _, w := range e.workers {
		w.band = &bandSums{
			[3][][]float64{vec.Zeros(q, side), vec.Zeros(q, side), vec.Zeros(q, side)},
			[2][][]float64{vec.Zeros(e.products, side), vec.Zeros(e.products, side)}, make([]float64, side),
		}
	}
	sums, err := e.sweeper.RunBands(ctx, e.informationShape(), stride, func(id int, t *design.Tile, sums sweep.Sums) {
		w := e.on(id, t)
		setV(w)
		w.addTraits(informationSums{e.features, sums})
		w.addFurther(informationSums{e.features, sums})
	}, func(id int, band sweep.Tile, sums sweep.Sums) {
		e.workers[id].band.finish(band, informationSums{e.features, sums})
	})
	if err != nil {
		return nil, err
	}
	h := e.matrixOverCoefficients(informationSums{e.features, sums}.assemble())
	h.ScaleSym(float64(stride), h)
	return h, nil
}

func (e *engine) curvature(stride int) func(context.Context, []float64) (*mat.SymDense, error) {
	return func(ctx context.Context, theta []float64) (*mat.SymDense, error) {
		x := e.index(theta)
		return e.information(ctx, stride, func(w *worker) {
			w.setIndices(x)
			w.moments()
		})
	}
}

func (w *worker) addFurther(s informationSums) {
	for c, column := range s.columns {
		scalars, bySender, byReceiver := s.further(c)
		w.pull(w.TimesCurvature(kernel.Triple{w.Values[column][0], w.Values[column][1]}), c+1, scalars, bySender, byReceiver)
	}
	if w.f.family.Mutual() {
		scalars, bySender, byReceiver := s.further(len(s.columns))
		w.pull(w.TimesCurvature(kernel.Triple{family.MutualIndex: w.ones}), len(s.columns), scalars, bySender, byReceiver)
	}
}

func (w *worker) addTraits(s informationSums) {
	planes := [3][]float64{w.Curvature[kernel.Entry(0, 0)], w.Curvature[kernel.Entry(1, 1)], w.Curvature[kernel.Entry(0, 1)]}
	for p, plane := range planes {
		if plane == nil {
			continue
		}
		ends := [3][2]int{{0, 1}, {1, 0}, {2, 2}}[p]
		kernel.Margins(w.AtRows(s.Vector(ends[0])), w.AtCols(s.Vector(ends[1])), plane)
		// With the plane transposed, each column is added to the sums of the traits that its node holds.
		kernel.Transpose(w.sum, plane, w.Rows, w.Cols)
		for col := range w.Cols {
			for _, h := range s.held[w.Col+col] {
				kernel.Axpy(w.band.rows[p][h.trait][:w.Rows], h.value, w.sum[col*w.Rows:])
			}
		}
	}
	if s.products == 0 {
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
	w.addProducts(s)
}

func (w *worker) addProducts(s informationSums) {
	masked := w.band.masked[:w.Cols]
	for row := range w.Rows {
		held := w.heldProducts(row)
		for at, h := range held {
			for role, sums := range w.band.columns {
				kernel.Axpy(sums[h.trait][:w.Cols], 1, w.row(w.base[role], row))
			}
			kernel.Mul(masked, w.row(w.sum, row), w.AtCols(s.traits[h.trait]))
			between := s.betweenProducts(h.trait)
			for _, other := range held[at:] {
				between[other.trait] += kernel.Dot(masked, w.AtCols(s.traits[other.trait]))
			}
		}
	}
	for role, sums := range w.band.columns {
		for col := range w.Cols {
			s.addWithProducts(role, w.Col+col, func(k int) float64 { return sums[k][col] })
		}
		for _, own := range sums {
			clear(own)
		}
	}
}

// addWithProducts takes, for node i in a role, the sum of v + c over the partners that hold each trait.
func (s informationSums) addWithProducts(role, i int, total func(k int) float64) {
	for _, product := range s.held[i][:s.split[i]] {
		amount, row := total(product.trait), s.withProduct(role, product.trait)
		for _, h := range s.held[i] {
			row[h.trait] += amount * h.value
		}
	}
}

func (b *bandSums) finish(band sweep.Tile, s informationSums) {
	for row := range band.Rows {
		for p, sums := range b.rows {
			for _, h := range s.held[band.Row+row] {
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
	q, receiver, product := len(s.traits), s.receiverAt(), s.productAt()
	h := vec.Sym(s.size())
	var weighted [3][][]float64 // F' diag(sums by node) F
	for p := range weighted {
		weighted[p] = vec.Zeros(q, q)
		for i, sum := range s.Vector(p) {
			for _, a := range s.held[i] {
				for _, b := range s.held[i] {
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
	for k := range s.products {
		for a := range q {
			h.SetSym(product+k, a, s.withProduct(0, k)[a])
			h.SetSym(product+k, receiver+a, s.withProduct(1, k)[a])
		}
		for l := k; l < s.products; l++ {
			h.SetSym(product+k, product+l, s.betweenProducts(k)[l])
		}
	}
	for c := range len(s.columns) + 1 {
		for feature, value := range s.overFeatures(s.further(c))[:s.columnAt()+c+1] {
			h.SetSym(s.columnAt()+c, feature, value)
		}
	}
	return h
}

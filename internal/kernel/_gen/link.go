package main

import "github.com/mmcloughlin/avo/build"

// storeOdds is the first loop of a logit kernel. It leaves exp(-|eta|) in the place of the variance.
func storeOdds(c cursor) { c.store("variance", c.exp(c.or(c.load("eta"), c.bits(1<<63)))) }

// logistic returns p = logistic(eta), q = 1 - p and the sum 1 + e, given e = exp(-|eta|).
func (g *generator) logistic(eta, e vec) (p, q, total vec) {
	total = g.add(e, g.num(1))
	large := g.div(g.num(1), total)
	small := g.mul(e, large)
	zero := g.num(0)
	return g.choose(eta, less, zero, small, large), g.choose(eta, less, zero, large, small), total
}

// residual is y - p, from both p and q = 1 - p so that it keeps its digits at either end.
func (g *generator) residual(y, p, q vec) vec {
	return g.fnma(g.sub(g.num(1), y), p, g.mul(y, q))
}

func (g *generator) logitKernels() {
	g.elementwise("logistic", "p, variance, skew, eta", 1, storeOdds, func(c cursor) {
		p, q, _ := c.logistic(c.load("eta"), c.load("variance"))
		variance := c.mul(p, q)
		c.store("p", p)
		c.store("variance", variance)
		c.store("skew", c.mul(variance, c.sub(q, p)))
	})
	const skewSlices = "score, variance, y, row, col"
	g.kernel("addSkew", "func("+skewSlices+" []float64)", split(skewSlices), func(f *function) {
		half := f.num(0.5)
		f.eachRow("score, variance, y", "col", split("row"), func() {
			row := f.broadcast(f.head("row"))
			f.each("col", 2, func(c cursor) {
				score := c.load("score")
				c.store("score", c.fma(c.mul(c.add(row, c.load("col")), c.load("variance")), c.add(c.sub(half, c.load("y")), score), score))
			})
		})
	})
	g.likelihood("logit", "score, variance, eta, y, weight", storeOdds, func(c cursor) (linear, total vec) {
		eta := c.load("eta")
		p, q, total := c.logistic(eta, c.load("variance"))
		y, weight := c.load("y"), c.load("weight")
		c.store("score", c.mul(weight, c.residual(y, p, q)))
		c.store("variance", c.mul(weight, c.mul(p, q)))
		return c.sub(c.mul(y, eta), c.max(c.num(0), eta)), total
	})
}

// likelihood writes two kernels that return the weighted sum of linear - log(total).
// The second is for weights of 0 and 1, where one logarithm serves all cells.
// The exponentials take a first loop of their own, since the processor overlaps more turns of a short loop.
func (g *generator) likelihood(name, slices string, first func(c cursor), body func(c cursor) (linear, total vec)) {
	names := split(slices)
	g.kernel(name, "func("+slices+" []float64) float64", names, func(f *function) {
		f.each(names[0], 1, first)
		sum := f.num(0)
		f.each(names[0], 1, func(c cursor) {
			linear, total := body(c)
			build.VFMADD231PD(c.load("weight"), c.sub(linear, c.logScaled(total, nil)), sum)
		})
		f.result(0, build.VADDPD, sum)
	})
	g.kernel(name+"Unit", "func("+slices+" []float64) float64", names, func(f *function) {
		f.each(names[0], 1, first)
		sum, logs := f.num(0), f.newLogSum()
		f.each(names[0], 1, func(c cursor) {
			linear, total := body(c)
			weight := c.load("weight")
			build.VFMADD231PD(weight, linear, sum)
			logs.add(c.fma(weight, c.sub(total, c.num(1)), c.num(1)))
		})
		f.result(0, build.VADDPD, f.sub(sum, logs.total()))
	})
}

var stateNames = [4]string{"p00", "p10", "p01", "p11"}

// logWeights returns the logarithms of the weights of the states, and the greatest of them.
func (c cursor) logWeights() (logs [4]vec, top vec) {
	out, in := c.load("out"), c.load("in")
	logs = [4]vec{c.num(0), out, in, c.add(c.add(out, in), c.load("mutual"))}
	return logs, c.max(c.max(logs[0], out), c.max(in, logs[3]))
}

// storeWeights is the first loop of a dyad kernel. It leaves each state's weight over the greatest in the place of its probability.
func storeWeights(c cursor) {
	logs, top := c.logWeights()
	for s, name := range stateNames {
		c.store(name, c.exp(c.sub(logs[s], top)))
	}
}

// states divides those weights by their total.
func (c cursor) states() (total vec) {
	var weights [4]vec
	for s, name := range stateNames {
		weights[s] = c.load(name)
	}
	total = c.add(c.add(weights[0], weights[1]), c.add(weights[2], weights[3]))
	inverse := c.div(c.num(1), total)
	for s, name := range stateNames {
		c.store(name, c.mul(weights[s], inverse))
	}
	return total
}

// dyad holds loaded state probabilities; its methods are the sums of them
// that stand in for every 1 - p.
type dyad struct {
	cursor
	p00, p10, p01, p11 vec
}

func (c cursor) dyad() dyad {
	return dyad{c, c.load("p00"), c.load("p10"), c.load("p01"), c.load("p11")}
}

func (d dyad) p() vec    { return d.add(d.p10, d.p11) }
func (d dyad) notP() vec { return d.add(d.p00, d.p01) }
func (d dyad) r() vec    { return d.add(d.p01, d.p11) }
func (d dyad) notR() vec { return d.add(d.p00, d.p10) }
func (d dyad) notS() vec { return d.add(d.notP(), d.p10) }
func (d dyad) v12() vec  { return d.sub(d.mul(d.p00, d.p11), d.mul(d.p10, d.p01)) }

func (g *generator) dyadKernels() {
	const states = "p00, p10, p01, p11"
	g.elementwise("dyadStates", states+", out, in, mutual", 1, storeWeights, func(c cursor) { c.states() })
	g.likelihood("dyadLikelihood", states+", out, in, mutual, yOut, yIn, weight", storeWeights, func(c cursor) (linear, total vec) {
		total = c.states()
		_, top := c.logWeights()
		yIn := c.load("yIn")
		return c.sub(c.fma(c.load("yOut"), c.fma(yIn, c.load("mutual"), c.load("out")), c.mul(yIn, c.load("in"))), top), total
	})
	g.elementwise("dyadScore", "out, in, mutual, "+states+", yOut, yIn, weight", 1, func(c cursor) {
		d, yOut, yIn, weight := c.dyad(), c.load("yOut"), c.load("yIn"), c.load("weight")
		c.store("out", c.mul(weight, c.residual(yOut, d.p(), d.notP())))
		c.store("in", c.mul(weight, c.residual(yIn, d.r(), d.notR())))
		c.store("mutual", c.mul(weight, c.residual(c.mul(yOut, yIn), d.p11, d.notS())))
	})
	g.elementwise("dyadCovariance", "v11, v12, v22, v13, v23, v33, "+states+", weight", 1, func(c cursor) {
		d, weight := c.dyad(), c.load("weight")
		c.store("v11", c.mul(weight, c.mul(d.p(), d.notP())))
		c.store("v12", c.mul(weight, d.v12()))
		c.store("v22", c.mul(weight, c.mul(d.r(), d.notR())))
		s := c.mul(weight, d.p11)
		c.store("v13", c.mul(s, d.notP()))
		c.store("v23", c.mul(s, d.notR()))
		c.store("v33", c.mul(s, d.notS()))
	})
	g.kernel("dyadMeans", "func(out, in []float64, mutual float64) (logTotal, both float64)", split("out, in"), dyadMeans)
	const skewSlices = "out, in, mutual, " + states + ", m11, m12, m22"
	g.elementwise("dyadSkew", skewSlices, 1, func(c cursor) { dyadSkew(c, c.store) })
	g.elementwise("addDyadSkew", skewSlices, 1, func(c cursor) {
		dyadSkew(c, func(slice string, skew vec) { c.store(slice, c.fma(c.num(0.5), skew, c.load(slice))) })
	})
}

func dyadSkew(c cursor, store func(slice string, skew vec)) {
	d := c.dyad()
	v12 := d.v12()
	p, notP, r, notR, s := d.p(), d.notP(), d.r(), d.notR(), d.p11
	// m11 u and m22 v, with u = 1 - 2p and v = 1 - 2r.
	u, v := c.sub(notP, p), c.sub(notR, r)
	mu, mv := c.mul(c.load("m11"), u), c.mul(c.load("m22"), v)
	twice := c.add(c.load("m12"), c.load("m12"))
	store("out", c.fma(mu, c.mul(p, notP), c.mul(v12, c.fma(twice, u, mv))))
	store("in", c.fma(mv, c.mul(r, notR), c.mul(v12, c.fma(twice, v, mu))))
	// V33 - r V13 - p V23 = s ((1-p)(1-r) - V12).
	sum := c.fma(mu, notP, c.fma(mv, notR, c.mul(twice, c.sub(c.mul(notP, notR), v12))))
	store("mutual", c.mul(s, sum))
}

func dyadMeans(f *function) {
	mutual, logs, sum := f.scalar("mutual"), f.newLogSum(), f.num(0)
	f.each("out", 1, func(c cursor) {
		out, in := c.load("out"), c.load("in")
		both := c.mul(c.mul(out, mutual), in)
		total := c.add(c.add(out, in), c.add(both, c.num(1)))
		inverse := c.div(c.num(1), total)
		logs.add(total)
		c.store("out", c.mul(c.add(out, both), inverse))
		c.store("in", c.mul(c.add(in, both), inverse))
		build.VFMADD231PD(both, inverse, sum)
	})
	f.result(0, build.VADDPD, logs.total())
	f.result(1, build.VADDPD, sum)
}

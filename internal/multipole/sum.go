package multipole

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dyadnet/dyadnet/internal/kernel"
	"github.com/dyadnet/dyadnet/internal/sweep"
)

// A Field gives each point i, for each class and each power p below Powers, the sum of
// q_j x^p exp(Slope x) over the far points j of that class, where x is the term between i and j.
type Field struct {
	Slope  float64
	Powers int
	// Order is the field's in the series. It is left out of the blocks that need only lower ones.
	Order int
	// Charge stores the q of some points.
	Charge func(q []float64, points []int32)
	// Read is given each point of a far block once. Several calls run at a time.
	Read func(r *Reading)
	// Totals, if not nil, gets what Tally adds up, by power, class of i and class of j.
	Totals []float64
}

// A Reading is a field at some points of one class.
type Reading struct {
	Points []int32
	Class  int
	// Free is for the reader, with a number for each point.
	Free [2][]float64

	worker               *worker
	basis, local, totals []float64
	classes              int
}

func (r *Reading) ofPower(power int) []float64 {
	return r.local[power*r.classes*r.worker.count:][:r.classes*r.worker.count]
}

// At stores the sums for one power, with a weight for each class of j.
func (r *Reading) At(dst []float64, power int, weights []float64) {
	w := r.worker
	clear(w.mixed)
	clear(dst)
	w.addTransposed(w.mixed, r.ofPower(power), weights[:r.classes])
	w.addTransposed(dst, r.basis, w.mixed)
}

// Tally adds the sums, times a value for each point, to the field's Totals.
func (r *Reading) Tally(values []float64) {
	w, square := r.worker, r.classes*r.classes
	clear(w.mixed)
	w.addProduct(w.mixed, r.basis, values)
	for power := range len(r.totals) / square {
		w.addProduct(r.totals[power*square+r.Class*r.classes:][:r.classes], r.ofPower(power), w.mixed)
	}
}

// A Summer adds up fields over far blocks, one call at a time.
type Summer struct {
	workers []*worker
	reducer *sweep.Reducer
	plan    *Plan
	// Each box has a stretch of memory: the charges at its proxies by field and class (its
	// moments), and then the sums at them by field, power and class (its local expansions).
	memory  []float64
	allowed float64
	stride  int
	// fields are being summed, after the earlier ones of the same call.
	earlier, fields []*Field
	locals          []int // where each field's start in the stretch
}

type worker struct {
	*interpolator
	reading        Reading
	mixed, charges []float64
	free           [2][]float64
	ends           [2]struct {
		z    [2][]float64
		room points
	}
	term, first, power, weighted, spare []float64 // planes between proxies
	firstSlope, slope                   float64   // those of first and power
}

// longestRun is the most points in a Reading.
const longestRun = 256

// batchBytes is the memory for the fields that are summed together, if more than one fits.
const batchBytes = 96 << 20

// NewSummer returns one that uses so many workers.
func NewSummer(workers int) *Summer {
	return &Summer{workers: make([]*worker, workers), reducer: sweep.NewReducer(workers)}
}

// Bytes returns the memory that a Summer needs for the plan, and the most that it can use.
func (p *Plan) Bytes() (least, most float64) {
	const mostPowers = 3
	one := 8 * float64(len(p.tree.Boxes)*p.tree.Classes*p.proxies()) * (1 + mostPowers)
	return one, max(one, min(batchBytes, one*math.Pow(float64(1+len(p.Series)), 2)))
}

// Allow says how much memory the Summer may use where a plan needs less. More saves time, and changes no bit of a sum.
func (s *Summer) Allow(bytes float64) { s.allowed, s.memory = bytes, nil }

func (p *Plan) newWorker() *worker {
	n := p.proxies()
	w := &worker{interpolator: newInterpolator(p, longestRun), mixed: make([]float64, n), charges: make([]float64, longestRun), spare: make([]float64, n*n+n)}
	sweep.NewPlanes(4, n*n).Take(n*n, &w.term, &w.first, &w.power, &w.weighted)
	for end := range w.ends {
		w.free[end], w.ends[end].room = make([]float64, longestRun), p.tree.Metric.newRoom(n)
		for axis := range p.tree.Metric.dimensions() {
			w.ends[end].z[axis] = make([]float64, n)
		}
	}
	return w
}

// Sum evaluates some fields. It is quickest if equal slopes are neighbours, and each slope is the one before plus the first.
func (s *Summer) Sum(ctx context.Context, plan *Plan, fields []*Field) error {
	if s.plan == nil || s.plan.side != plan.side {
		for id := range s.workers {
			s.workers[id] = plan.newWorker()
		}
	}
	s.plan = plan
	least, most := plan.Bytes()
	for done, room := 0, int(max(least, min(most, s.allowed)))/8/len(plan.tree.Boxes); done < len(fields); done += len(s.fields) {
		s.earlier = fields[:done]
		s.lay(fields[done:], room)
		if err := cmp.Or(s.gather(ctx), s.exchange(ctx), s.handDown(ctx)); err != nil {
			return err
		}
		if err := s.read(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *Summer) size() int { return s.plan.tree.Classes * s.plan.proxies() }

// lay takes as many fields as fit in so many numbers a box.
func (s *Summer) lay(fields []*Field, room int) {
	count := 0
	for s.stride = 0; count < len(fields) && s.stride+(1+fields[count].Powers)*s.size() <= room; count++ {
		s.stride += (1 + fields[count].Powers) * s.size()
	}
	s.fields, s.locals = fields[:count], append(s.locals[:0], count*s.size())
	for f, field := range s.fields {
		s.locals = append(s.locals, s.locals[f]+field.Powers*s.size())
	}
	if boxes := len(s.plan.tree.Boxes); len(s.memory) < s.stride*boxes {
		s.memory = make([]float64, room*boxes)
	}
}

func (s *Summer) of(box int) []float64 { return s.memory[box*s.stride:][:s.stride] }

// eachRun visits the points that join at a box, class by class, with their basis.
func (s *Summer) eachRun(w *worker, box int, visit func(points []int32, class int, basis []float64)) {
	t := s.plan.tree
	for points := s.plan.joining[box]; len(points) > 0; {
		class, n := t.Class[points[0]], 1
		for n < min(len(points), longestRun) && t.Class[points[n]] == class {
			n++
		}
		visit(points[:n], int(class), w.basisAt(t, &t.Boxes[box], points[:n]))
		points = points[n:]
	}
}

func (s *Summer) eachBox(ctx context.Context, boxes []int, visit func(w *worker, box int)) error {
	return sweep.Each(ctx, len(s.workers), len(boxes), func(worker, at int) error {
		visit(s.workers[worker], boxes[at])
		return nil
	})
}

// gather forms the moments, from the leaves up.
func (s *Summer) gather(ctx context.Context) (err error) {
	t, n := s.plan.tree, s.plan.proxies()
	for _, boxes := range slices.Backward(t.byDepth) {
		err = cmp.Or(err, s.eachBox(ctx, boxes, func(w *worker, box int) {
			b, own := &t.Boxes[box], s.of(box)
			clear(own)
			s.eachRun(w, box, func(points []int32, class int, basis []float64) {
				for f, field := range s.fields {
					field.Charge(w.charges[:len(points)], points)
					w.addProduct(own[f*s.size()+class*n:][:n], basis, w.charges[:len(points)])
				}
			})
			if b.Leaf() {
				return
			}
			for _, half := range [2]int{box + 1, b.second} {
				transfer, theirs := w.transfer(b, &t.Boxes[half]), s.of(half)
				for at := 0; at < s.locals[0]; at += n {
					w.addProduct(own[at:at+n], transfer, theirs[at:at+n])
				}
			}
		}))
	}
	return err
}

// exchange adds the moments of each far block's boxes to each other's local expansions.
func (s *Summer) exchange(ctx context.Context) (err error) {
	lowest := slices.MinFunc(s.fields, func(f, g *Field) int { return f.Order - g.Order }).Order
	for _, tasks := range s.plan.rounds {
		err = cmp.Or(err, sweep.Each(ctx, len(s.workers), len(tasks), func(worker, task int) error {
			for _, k := range tasks[task] {
				if k.order >= lowest && ctx.Err() == nil {
					s.meet(s.workers[worker], k)
				}
			}
			return ctx.Err()
		}))
	}
	return err
}

func (s *Summer) meet(w *worker, k block) {
	t, n := s.plan.tree, w.count
	var ends [2]points
	var origin [2]float64
	if t.Metric != Sphere {
		origin = t.Boxes[k.a].low
	}
	for end, box := range [2]int{k.a, k.b} {
		w.place(w.ends[end].z, &t.Boxes[box], origin)
		ends[end] = t.Metric.embed(w.ends[end].z, w.ends[end].room)
	}
	t.Metric.fill(w.term, w.spare, s.plan.term, ends[0], ends[1])
	rows, cols := s.of(k.a), s.of(k.b)
	// Going through the earlier powers again keeps the rounding the same for any memory.
	w.firstSlope, w.slope = math.NaN(), math.NaN()
	for _, field := range s.earlier {
		if field.Order <= k.order {
			w.raise(field.Slope)
		}
	}
	for f, field := range s.fields {
		if field.Order > k.order {
			continue
		}
		w.raise(field.Slope)
		for power, plane := 0, w.power; power < field.Powers; power++ {
			if power > 0 {
				kernel.Mul(w.weighted, plane, w.term)
				plane = w.weighted
			}
			for at := 0; at < s.size(); at += n {
				moment, local := f*s.size()+at, s.locals[f]+power*s.size()+at
				kernel.Cross(rows[local:local+n], cols[local:local+n], plane, rows[moment:], cols[moment:])
			}
		}
	}
}

// raise sets the plane power to exp(slope term), by a product where it can.
func (w *worker) raise(slope float64) {
	switch {
	case slope == w.slope:
	case math.Abs(slope-w.slope-w.firstSlope) <= 1e-15*math.Abs(slope):
		kernel.Mul(w.power, w.power, w.first)
	default:
		kernel.Affine(w.power, w.term, 0, slope)
		if kernel.Exp(w.power, w.power); math.IsNaN(w.firstSlope) {
			w.firstSlope = slope
			copy(w.first, w.power)
		}
	}
	w.slope = slope
}

// handDown adds the local expansions of each box to those of its halves.
func (s *Summer) handDown(ctx context.Context) (err error) {
	t, n := s.plan.tree, s.plan.proxies()
	for _, boxes := range t.byDepth[1:] {
		err = cmp.Or(err, s.eachBox(ctx, boxes, func(w *worker, box int) {
			b := &t.Boxes[box]
			transfer, own, above := w.transfer(&t.Boxes[b.parent], b), s.of(box), s.of(b.parent)
			for at := s.locals[0]; at < s.stride; at += n {
				w.addTransposed(own[at:at+n], transfer, above[at:at+n])
			}
		}))
	}
	return err
}

// read hands each field its sums.
func (s *Summer) read(ctx context.Context) error {
	t, size := s.plan.tree, 0
	for _, field := range s.fields {
		size += len(field.Totals)
	}
	totals, err := s.reducer.Sum(ctx, regions, size, func(worker, task int, partial []float64) error {
		w := s.workers[worker]
		for box := task * len(t.Boxes) / regions; box < (task+1)*len(t.Boxes)/regions; box++ {
			s.eachRun(w, box, func(points []int32, class int, basis []float64) {
				r, rest := &w.reading, partial
				*r = Reading{Points: points, Class: class, Free: [2][]float64{w.free[0][:len(points)], w.free[1][:len(points)]}, worker: w, basis: basis, classes: t.Classes}
				for f, field := range s.fields {
					r.local, r.totals, rest = s.of(box)[s.locals[f]:], rest[:len(field.Totals)], rest[len(field.Totals):]
					field.Read(r)
				}
			})
		}
		return nil
	})
	for _, field := range s.fields {
		totals = totals[copy(field.Totals, totals):]
	}
	return err
}

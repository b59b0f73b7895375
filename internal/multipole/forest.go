package multipole

// NewForest makes a tree of each run of the sites, which it reorders within the runs. The runs stop before
// the ends, and none is empty. The result serves for Reach, Halves and WalkFrom, between any of its trees.
func NewForest(metric Metric, sites []Site, ends []int, leaf int) (forest *Tree, roots []int) {
	forest = &Tree{IDs: make([]int32, len(sites)), Metric: metric}
	first := 0
	for _, end := range ends {
		roots = append(roots, len(forest.Boxes))
		forest.grow(sites, Box{First: first, End: end, parent: -1}, 0, leaf)
		first = end
	}
	for i, site := range sites {
		forest.IDs[i] = site.ID
	}
	return forest, roots
}

// Halves returns those of a box that is no leaf.
func (t *Tree) Halves(box int) (first, second int) { return box + 1, t.Boxes[box].second }

// WalkFrom is Walk from two boxes, which are the same or share no point.
func (t *Tree) WalkFrom(a, b int, split func(a, b int) bool) { t.walk(a, b, split) }

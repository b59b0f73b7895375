package sweep

import "testing"

func TestRectangleHasEachPairOnce(t *testing.T) {
	for _, dims := range [][2]int{{0, 5}, {5, 0}, {1, 1}, {3, 700}, {700, 3}, {33, 64}, {500, 450}} {
		rows, cols := dims[0], dims[1]
		g, visits, index := NewRectangle(rows, cols), make([]int, rows*cols), 0
		for task := range g.Tasks() {
			g.Each(task, func(tile Tile) bool {
				if tile.Index != index || tile.Diagonal() || tile.Cells() > g.MaxCells() {
					t.Fatalf("%v: tile %d is %+v", dims, index, tile)
				}
				index++
				for cell := range tile.Cells() {
					i, j := tile.Pair(cell)
					visits[i*cols+j-rows]++
				}
				return true
			})
		}
		for pair, count := range visits {
			if count != 1 || index != g.Tiles() {
				t.Fatalf("%v: pair %d is in %d of %d tiles", dims, pair, count, index)
			}
		}
	}
}

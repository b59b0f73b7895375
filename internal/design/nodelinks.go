package design

import "slices"

// NodeLinks counts the links of each node of the network, by role, in a survey of links. A class of equal attributes has only their total.
func (d *Design) NodeLinks(s *Survey) ByRole {
	if d.Classes == nil {
		return ByRole{slices.Clone(s.Sums[0]), slices.Clone(s.Sums[d.Sides-1])}
	}
	links := d.Layout().NewVector(d.Net.Nodes.Len())
	d.merger.eachLink(func(i, j int) {
		links[0][i]++
		links[1][j]++
	})
	return links
}

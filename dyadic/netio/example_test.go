package netio_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/dyadnet/dyadnet/dyadic/netio"
)

func ExampleReadEdges() {
	nodes, err := netio.ReadNodes(strings.NewReader("id,office\nann,Boston\nbob,Hartford\neve,Boston\n"), "id")
	if err != nil {
		log.Fatal(err)
	}
	format := netio.Format{From: "from", To: "to", Directed: true, Nodes: nodes}
	net, err := netio.ReadEdges(strings.NewReader("from,to\nann,bob\n"), format)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(net.Nodes().Labels(), net.Len())

	_, err = netio.ReadEdges(strings.NewReader("from,to\nann,bob\nbob,zoe\n"), format)
	fmt.Println(err)
	// Output:
	// [ann bob eve] 1
	// dyadnet: invalid input: line 3, column 2: node "zoe" is not in the node table; add it there or remove the row
}

package parquet_test

import (
	"fmt"
	"log"
	"os"

	"github.com/dyadnet/dyadnet/dyadic/netio"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/parquet"
)

func Example() {
	file, err := os.Open("testdata/trade.parquet")
	if err != nil {
		log.Fatal(err)
	}
	net, err := netio.ReadPairs(file, netio.Format{Directed: true})
	file.Close()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(net.Nodes().Labels())
	fmt.Println(net.Numeric("amount"))
	// Output:
	// [Chile Perú Bolivia]
	// [1.5 NaN -3] <nil>
}

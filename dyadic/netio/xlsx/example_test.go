package xlsx_test

import (
	"fmt"
	"log"
	"os"

	"github.com/dyadnet/dyadnet/dyadic/netio"
	_ "github.com/dyadnet/dyadnet/dyadic/netio/xlsx"
)

func Example() {
	file, err := os.Open("testdata/openpyxl.xlsx")
	if err != nil {
		log.Fatal(err)
	}
	net, err := netio.ReadPairs(file, netio.Format{Directed: true, Sheet: "Flows"})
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

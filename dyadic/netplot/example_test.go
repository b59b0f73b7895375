package netplot_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
)

func ExampleRanking() {
	// A fit gives these by Effects and All.
	ratings := []dyadic.Estimate{{Name: "Lions", Value: 0.8, StdErr: 0.3}, {Name: "Bears", Value: -0.8, StdErr: 0.4}}
	picture, err := netplot.Ranking(ratings, 10)
	if err != nil {
		log.Fatal(err)
	}
	picture.Title.Text += ", this season"
	var file bytes.Buffer
	if err := netplot.Write(&file, netplot.PNG, picture); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %s\n", file.Bytes()[1:4], picture.Title.Text)
	// Output: PNG: The top 2 of 2, this season
}

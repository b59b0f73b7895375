package netplot_test

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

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

func ExampleCompare() {
	// A fit gives these by Coefficients or APE.
	estimates := func(values ...float64) *dyadic.Estimates {
		e, err := dyadic.NewEstimates([]string{"(constant)", "same(office)", "same(status)"}, values, mat.NewDiagDense(3, []float64{1, 0.01, 0.01}))
		if err != nil {
			log.Fatal(err)
		}
		return e
	}
	picture, err := netplot.Compare([]netplot.Fit{
		{Title: "Advice", Estimates: estimates(-40, 1.8, 0.5)},
		{Title: "Friendship", Estimates: estimates(-35, 1.3, 0.9)},
	}, netplot.CompareOptions{Omit: []string{"(constant)"}, Labels: map[string]string{"same(office)": "Same office"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range picture.Y.Tick.Marker.Ticks(picture.Y.Min, picture.Y.Max) {
		fmt.Println(row.Label)
	}
	// Output:
	// Same office
	// same(status)
}

func ExampleNetwork() {
	nodes, err := dyadic.NewNodes([]string{"Ann", "Bo", "Cy", "Di"}, dyadic.Categorical("office", []string{"Boston", "Boston", "Hartford", "Hartford"}))
	if err != nil {
		log.Fatal(err)
	}
	b := dyadic.Builder{Nodes: nodes}
	b.Add("Ann", "Bo")
	b.Add("Bo", "Cy")
	b.Add("Cy", "Di")
	net, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	// To size the nodes, also set Size to the Effects of a fit.
	picture, err := netplot.Network(context.Background(), net, netplot.NetworkOptions{Color: "office", LabelTop: 4})
	if err != nil {
		log.Fatal(err)
	}
	var file bytes.Buffer
	if err := netplot.Write(&file, netplot.SVG, picture); err != nil {
		log.Fatal(err)
	}
	fmt.Println(picture.Title.Text, bytes.Contains(file.Bytes(), []byte("Hartford")))
	// Output: 4 nodes, 3 links true
}

package betamodel_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/dyadnet/dyadnet/betamodel"
	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netio"
)

// Made-up trade between five towns. The zeros are listed, since an unlisted pair is unobserved.
const trade = `origin,destination,flow,km
Ash,Bay,61.5,20
Ash,Cove,18.2,45
Ash,Dover,9.9,80
Ash,Elm,2.1,120
Bay,Ash,48.0,20
Bay,Cove,22.7,30
Bay,Dover,7.4,65
Bay,Elm,3.3,95
Cove,Ash,12.6,45
Cove,Bay,14.1,30
Cove,Dover,8.8,40
Cove,Elm,0,70
Dover,Ash,7.9,80
Dover,Bay,4.2,65
Dover,Cove,9.5,40
Dover,Elm,5.6,35
Elm,Ash,1.7,120
Elm,Bay,0,95
Elm,Cove,1.2,70
Elm,Dover,3.9,35
`

// The gravity model, by PPML. Neither the estimate nor its standard error depends on the unit of the flows.
func ExampleDirected() {
	net, err := netio.ReadPairs(strings.NewReader(trade), netio.Format{Directed: true})
	if err != nil {
		log.Fatal(err)
	}
	flow := dyadic.Column("flow")
	for _, outcome := range []dyadic.Term{flow, dyadic.Times(flow, dyadic.Number(1000))} {
		model := betamodel.Directed{Outcome: outcome, X: []dyadic.Term{dyadic.Log(dyadic.Column("km"))}, Family: betamodel.Poisson}
		fit, err := model.Fit(context.Background(), net)
		if err != nil {
			log.Fatal(err)
		}
		distance, _ := fit.Coefficients().Get("log(km)")
		fmt.Printf("%v: elasticity %.3f, standard error %.3f\n", outcome, distance.Value, distance.StdErr)
	}
	// Output:
	// flow: elasticity -1.282, standard error 0.155
	// times(flow,1000): elasticity -1.282, standard error 0.155
}

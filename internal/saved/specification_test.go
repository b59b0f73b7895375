package saved_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestOlderFilesHaveTheSpecificationOfANewFit(t *testing.T) {
	for directory, models := range map[string]map[string]model{"version1/": models, "version2/": version2} {
		for name, m := range models {
			summary := check.Must(m.fit(t.Context())).Summary()
			want := summary.Specification
			if strings.HasPrefix(summary.Model, "betamodel.") {
				want.Links = 0 // its words never held the count
			}
			check.Equal(t, name, want, check.Must(m.load(text(directory+name+".json"))).Summary().Specification)
		}
	}
}

func TestSpecifications(t *testing.T) {
	for name, want := range map[string]string{
		"reciprocal":    "{Reciprocal logit Penalised ML [sender receiver] 0 74 0 {Model  false}}",
		"bradleyterry":  "{Bradley-Terry logit Modified ML [node] 0 0 0 {Model  false}}",
		"beta":          "{Undirected probit Modified ML [node] 0 31 0 {Model  false}}",
		"three-way":     "{Directed Poisson Corrected PPML [sender-year receiver-year pair] 0 0 0 {Dyad  false}}",
		"eigenreg":      "{Linear Least squares [interactive] 1 0 0 {Model  false}}",
		"lasso":         "{Reciprocal logit Adaptive lasso [] 0 74 0 {Model  false}}",
		"lasso-effects": "{Reciprocal logit Adaptive lasso [sender receiver] 0 74 0 {Model  false}}",
		"arnet":         "{Transitivity AR ML [node] 0 0 11 {Model  false}}",
	} {
		check.Equal(t, name, want, fmt.Sprint(check.Must(allModels()[name].fit(t.Context())).Summary().Specification))
	}
}

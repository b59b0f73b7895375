package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

type person struct {
	id, office, rank         string
	tenure, sender, receiver float64
}

// adviceOdds is exp of the linear predictor, with the coefficients that the page quotes as the truth.
func adviceOdds(asker, adviser person) float64 {
	predictor := -2.6 + asker.sender + adviser.receiver - 0.08*math.Abs(asker.tenure-adviser.tenure)
	if asker.office == adviser.office {
		predictor += 1.5
	}
	if asker.rank == "junior" && adviser.rank == "senior" {
		predictor += 0.7
	}
	return math.Exp(predictor)
}

const reciprocity = 1.2

func simulateStaff(rng *rand.Rand) []person {
	staff := make([]person, 80)
	for i := range staff {
		p := person{id: fmt.Sprintf("%03d", i+1), office: []string{"Lyon", "Porto", "Zürich"}[rng.IntN(3)], rank: "junior"}
		if p.tenure = float64(5+rng.IntN(200)) / 10; p.tenure+4*rng.NormFloat64() > 12 {
			p.rank = "senior"
		}
		p.sender, p.receiver = 0.7*rng.NormFloat64(), 0.9*rng.NormFloat64()
		staff[i] = p
	}
	return staff
}

// simulateAdvice draws each dyad from its four states, without the library.
func simulateAdvice(rng *rand.Rand, staff []person) (links [][2]string) {
	for i, a := range staff {
		for _, b := range staff[:i] {
			out, in := adviceOdds(a, b), adviceOdds(b, a)
			both := out * in * math.Exp(reciprocity)
			u := rng.Float64() * (1 + out + both + in)
			if u < out+both {
				links = append(links, [2]string{a.id, b.id})
			}
			if out <= u && u < out+both+in {
				links = append(links, [2]string{b.id, a.id})
			}
		}
	}
	return links
}

// TestData holds the two files to the simulation that the page describes, with its faults.
func TestData(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	staff := simulateStaff(rng)
	var file strings.Builder
	file.WriteString("Staff list (simulated)\n\nID;Office;Rank;Tenure\n")
	for i, p := range staff {
		tenure := strings.Replace(fmt.Sprintf("%.1f", p.tenure), ".", ",", 1)
		if i == 2 {
			tenure = "N/A"
		}
		fmt.Fprintf(&file, "%s;%s;%s;%s\n", p.id, p.office, p.rank, tenure)
	}
	matchFile(t, "staff.csv", file.String())

	links := simulateAdvice(rng, staff)
	rng.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	rows := [][2]string{links[0], links[0], {"017", "017"}}
	rows = append(append(rows, links[1:]...), links[40:43]...)
	file.Reset()
	file.WriteString("# Whom do you ask for advice? (simulated)\nasker, adviser\n")
	for _, row := range rows {
		fmt.Fprintf(&file, "%s, %s\n", row[0], row[1])
	}
	matchFile(t, "advice.csv", file.String())
}

package netplot_test

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"io"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/plot"

	"github.com/dyadnet/dyadnet/dyadic"
	"github.com/dyadnet/dyadnet/dyadic/netplot"
	"github.com/dyadnet/dyadnet/internal/testkit/check"
)

func TestPicturesShowTheirNames(t *testing.T) {
	ratings := []dyadic.Estimate{{Name: "<b>", Value: 1, StdErr: 0.5}, {Name: "R&D", Value: 2, StdErr: math.NaN()}, {Name: "c", Value: math.Inf(1)}}
	point := dyadic.BandPoint{Observed: 1, Mean: 2, Interval: dyadic.Interval{Lower: 1.5, Upper: 3}}
	effects := func(roles ...dyadic.Role) *plot.Plot {
		return check.Must(netplot.Effects(check.Must(dyadic.NewEffects(map[dyadic.Role][]dyadic.Estimate{roles[0]: ratings, roles[len(roles)-1]: ratings}))))
	}
	for word, p := range map[string]*plot.Plot{
		"R&D_%":                               check.Must(netplot.Coefficients(check.Must(dyadic.NewEstimates([]string{"R&D_%"}, []float64{1}, nil)))),
		"<b>":                                 check.Must(netplot.Ranking(ratings, 0)),
		"(1 value not finite, and not shown)": effects(dyadic.RoleNode),
		"sender":                              effects(dyadic.RoleReceiver, dyadic.RoleSender),
		"same(x)": check.Must(netplot.Path(dyadic.Path{Names: []string{"same(x)"}, Chosen: 1, Points: []dyadic.PathPoint{
			{Lambda: 10, Values: []float64{0}}, {Lambda: 1, Values: []float64{1}},
		}})),
		"edge of noise": check.Must(netplot.Spectrum(dyadic.Spectrum{Low: []float64{-1}, High: []float64{3}, Edge: 2})),
		"2024-02":       check.Must(netplot.Turnover(dyadic.Turnover{Periods: []string{"2024-01", "2024-02"}, Density: []float64{0.1, 0.1}})),
		"model":         check.Must(netplot.ROC(map[string][]dyadic.Point{"model": {{}, {X: 1, Y: 1}}})),
		"observed":      check.Must(netplot.Band(dyadic.Band{Name: "reciprocity", Points: []dyadic.BandPoint{point}})),
	} {
		var file bytes.Buffer
		var image struct {
			Texts []string `xml:"g>text"`
		}
		check.Must(0, netplot.Write(&file, netplot.SVG, p))
		if check.Must(0, xml.Unmarshal(file.Bytes(), &image)); !slices.Contains(image.Texts, word) {
			t.Errorf("%q is not among %q", word, image.Texts)
		}
		file.Reset()
		check.Must(0, netplot.Write(&file, netplot.PNG, p, p))
		check.Equal(t, "width", 12*144, check.Must(png.DecodeConfig(&file)).Width)
	}
}

func TestNothingToDraw(t *testing.T) {
	for _, err := range []error{
		check.Err(netplot.Coefficients(nil)), check.Err(netplot.Ranking(nil, 3)), check.Err(netplot.Effects(nil)), check.Err(netplot.Path(dyadic.Path{})),
		check.Err(netplot.Spectrum(dyadic.Spectrum{})), check.Err(netplot.Turnover(dyadic.Turnover{})), check.Err(netplot.ROC(nil)),
		check.Err(netplot.Band(dyadic.Band{})), netplot.Write(io.Discard, netplot.SVG), netplot.Write(io.Discard, 7, plot.New()),
	} {
		check.Fails(t, err, dyadic.ErrInput)
	}
}

func ranking(name string) *plot.Plot {
	return check.Must(netplot.Ranking([]dyadic.Estimate{{Name: name, Value: 1, StdErr: 1}}, 0))
}

func TestSVGIsWellFormedWhateverTheText(t *testing.T) {
	p := ranking("a\x00b\x1b\uffffc\xff")
	p.Title.Text = "own\x07title"
	var file bytes.Buffer
	var image struct {
		Texts []string `xml:"g>text"`
	}
	check.Must(0, netplot.Write(&file, netplot.SVG, p, ranking("大阪")))
	check.Must(0, xml.Unmarshal(file.Bytes(), &image))
	for _, text := range []string{"a b c\ufffd", "own title", "大阪"} {
		check.Equal(t, text, true, slices.Contains(image.Texts, text))
	}
}

func TestPNGRefusesWhatItCannotShow(t *testing.T) {
	for _, name := range []string{"大阪", "חיפה", "دبي", "दिल्ली", "team 🙂"} {
		var file bytes.Buffer
		check.Fails(t, netplot.Write(&file, netplot.PNG, ranking(name)), dyadic.ErrInput, "SVG", name)
		check.Equal(t, "bytes", 0, file.Len())
	}
	check.Must(0, netplot.Write(io.Discard, netplot.PNG, ranking("Łódź Αθήνα Київ Huế\u2060 e\u0301\x1b and a long tail")))
}

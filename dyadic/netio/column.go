package netio

import (
	"math"
	"strconv"

	"github.com/dyadnet/dyadnet/internal/frame"
)

// columnBuilder collects numbers until it meets a value that is not one, and text from then on.
type columnBuilder struct {
	name    string
	field   int
	numbers []float64
	text    *frame.TextBuilder
	isText  bool
}

func (c *columnBuilder) add(value string) {
	number := math.NaN()
	if value == "NA" {
		value = ""
	}
	if value != "" && !c.isText {
		var err error
		if number, err = strconv.ParseFloat(value, 64); err != nil {
			c.turnToText()
		}
	}
	if !c.isText {
		c.numbers = append(c.numbers, number)
	}
	if c.text != nil {
		c.text.Add(value)
	}
}

func (c *columnBuilder) turnToText() {
	c.isText = true
	if c.text != nil {
		return
	}
	c.text = &frame.TextBuilder{}
	for _, number := range c.numbers {
		if math.IsNaN(number) {
			c.text.Add("")
		} else {
			c.text.Add(strconv.FormatFloat(number, 'f', -1, 64))
		}
	}
}

func (c *columnBuilder) finish() *frame.Column {
	if c.isText {
		return c.text.Column(c.name, len(c.numbers))
	}
	return frame.NumericColumn(c.name, c.numbers)
}

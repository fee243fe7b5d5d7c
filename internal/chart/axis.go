package chart

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
)

const (
	room     = 0.03 // at both ends, as a share of the range, so that no line lies on the frame
	maxSteps = 8    // between labels
)

// apply styles an axis whose range is that of the data.
func (a Axis) apply(axis *plot.Axis) {
	axis.Label.Text, axis.Label.TextStyle.Font, axis.Label.Padding = a.Label, sans(11), 4
	axis.Tick.Label.Font = sans(10)

	if a.Log {
		factor := math.Pow(max(axis.Max/axis.Min, 2), room)
		axis.Scale, axis.Min, axis.Max = plot.LogScale{}, axis.Min/factor, axis.Max*factor
	} else {
		gap := room * (axis.Max - axis.Min)
		if size := math.Abs(axis.Max); gap <= 1e-9*size { // the data are flat
			gap = room * max(size, 1)
		}
		axis.Min, axis.Max = axis.Min-gap, axis.Max+gap
	}

	var ticks plot.ConstantTicks
	for _, at := range a.ticks(axis.Min, axis.Max) {
		ticks = append(ticks, plot.Tick{Value: at, Label: a.format(at)})
	}
	axis.Tick.Marker = ticks
}

// ticks returns round values in a range. The library's own choice is often just three.
func (a Axis) ticks(low, high float64) (ticks []float64) {
	switch {
	case a.Ticks != nil:
		return a.Ticks
	case a.Log:
		return a.logTicks(low, high)
	}
	least := (high - low) / maxSteps
	step := roundNumbers(least, 10*least)[0]
	for i := math.Ceil(low / step); i*step <= high; i++ {
		ticks = append(ticks, i*step)
	}
	return ticks
}

// logTicks leaves only the powers of ten where there would be too many.
func (a Axis) logTicks(low, high float64) []float64 {
	ticks := roundNumbers(low, high)
	switch {
	case len(ticks) < 2:
		return Axis{}.ticks(low, high)
	case len(ticks) <= maxSteps+1 && !a.Count || len(ticks) < 6: // six hold two powers
		return ticks
	}
	return slices.DeleteFunc(ticks, func(x float64) bool { return x != math.Pow10(int(math.Round(math.Log10(x)))) })
}

// roundNumbers lists 1, 2, 5, 10, 20 and their like within a positive range.
func roundNumbers(low, high float64) (numbers []float64) {
	for decade := int(math.Floor(math.Log10(low))); math.Pow10(decade) <= high; decade++ {
		for _, digit := range []float64{1, 2, 5} {
			if x := digit * math.Pow10(decade); low <= x && x <= high {
				numbers = append(numbers, x)
			}
		}
	}
	return numbers
}

func (a Axis) format(value float64) string {
	unit := ""
	switch {
	case a.Percent:
		value, unit = 100*value, "%"
	case a.Count && value >= 1e6:
		value, unit = value/1e6, "M"
	case a.Count && value >= 1e3:
		value, unit = value/1e3, "k"
	}
	if value == 0 {
		return "0" + unit // and never "-0"
	}
	if math.Abs(value) < 1e-6 {
		return strconv.FormatFloat(value, 'g', -1, 32) + unit
	}
	return strconv.FormatFloat(value, 'f', -1, 32) + unit // single precision drops the rounding error
}

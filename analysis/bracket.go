package analysis

const (
	leastPower, mostPower = 1e-4, 0.95 // a gain at the first makes a threshold 0, and none at the second nil
	bracketWidth          = 1e-5
)

// bracket closes in on the least power that gains, in few tries, since each is a game to solve. The gain is
// 0 below that power, which tells nothing more. Above it the gain rises smoothly, so secants come down on it from there.
type bracket struct {
	low, high float64 // she gains nothing at the first, and something at the second, or it is 1
	gains     []point // the tries that gained, with falling powers
	tries     int
}

type point struct{ power, gain float64 }

func newBracket() *bracket { return &bracket{high: 1} }

func (b *bracket) add(power, gain float64) {
	b.tries++
	if gain == 0 {
		b.low = max(b.low, power)
	} else if power < b.high {
		b.high, b.gains = power, append(b.gains, point{power, gain})
	}
}

// next returns the power to try, if the bracket is still open.
func (b *bracket) next() (power float64, open bool) {
	const secants = 12 // after so many tries the gain is not smooth, and halving is safer
	const nearly = 0.99 * bracketWidth
	switch {
	case b.high-b.low <= bracketWidth || b.high <= leastPower || b.low >= mostPower && b.high == 1:
		return 0, false
	case b.high == 1:
		return min(b.low+0.05*float64(b.tries), mostPower), true
	case b.low == 0 && b.tries >= 4 && b.high-b.root() > b.high/5:
		return leastPower, true // secants would take long to get there
	}
	power = min(b.root()+bracketWidth/4, b.high-nearly)
	if power > max(b.low, leastPower) && b.tries < secants {
		return power, true
	}
	return max((b.low+b.high)/2, leastPower), true
}

// root returns where the line through the last two gains meets 0. With only one, it assumes a slope of 1.
func (b *bracket) root() float64 {
	last, slope := b.gains[len(b.gains)-1], 1.0
	if len(b.gains) > 1 {
		before := b.gains[len(b.gains)-2]
		slope = (before.gain - last.gain) / (before.power - last.power)
	}
	if !(slope > 0) {
		return 0
	}
	return last.power - last.gain/slope
}

// least returns the answer of a closed bracket.
func (b *bracket) least() *float64 {
	switch {
	case b.high == 1:
		return nil
	case b.high <= leastPower:
		return new(0.0)
	}
	return &b.high
}

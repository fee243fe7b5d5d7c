package files

import (
	"bytes"
	"math"
	"strconv"
	"strings"
)

// ParseNumber reads a finite number as people type it: 0.3, 30% or 1/3.
func ParseNumber(text string) (value float64, ok bool) {
	parse := func(text string) float64 {
		x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil {
			return math.NaN()
		}
		return x
	}
	value = parse(text)
	if percent, ok := strings.CutSuffix(strings.TrimSpace(text), "%"); ok {
		value = parse(strings.TrimSpace(percent) + "e-2") // dividing would round twice
	} else if above, below, ok := strings.Cut(text, "/"); ok {
		value = parse(above) / parse(below)
	}
	return value, !math.IsNaN(value) && !math.IsInf(value, 0)
}

// SharesAsNumbers rewrites each string such as "30%" or "1/3" in JSON text as the number that it stands for.
func SharesAsNumbers(data []byte) []byte {
	text, err := toUTF8(data)
	if err != nil {
		return data
	}
	out := make([]byte, 0, len(text))
	for len(text) > 0 {
		token := text[:tokenLength(text)]
		text = text[len(token):]
		if token[0] == '"' && bytes.ContainsAny(token, "%/") {
			if x, ok := ParseNumber(strings.Trim(string(token), `"`)); ok {
				token = strconv.AppendFloat(nil, x, 'g', -1, 64)
			}
		}
		out = append(out, token...)
	}
	return out
}

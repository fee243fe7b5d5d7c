package files

import (
	"regexp"
	"strconv"
)

var typedShare = regexp.MustCompile(`^"\s*([0-9.]+)\s*(?:%|/\s*([0-9.]+))\s*"$`)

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
		if x, ok := parseShare(token); ok {
			token = strconv.AppendFloat(nil, x, 'g', -1, 64)
		}
		out = append(out, token...)
	}
	return out
}

func parseShare(token []byte) (share float64, ok bool) {
	match := typedShare.FindSubmatch(token)
	if match == nil {
		return 0, false
	}
	if match[2] == nil {
		share, err := strconv.ParseFloat(string(match[1])+"e-2", 64) // dividing by 100 would round twice
		return share, err == nil
	}
	above, errAbove := strconv.ParseFloat(string(match[1]), 64)
	below, errBelow := strconv.ParseFloat(string(match[2]), 64)
	return above / below, errAbove == nil && errBelow == nil && below >= 1
}

package files

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strconv"
)

// wholeNumbers rewrites each number such as 3.0 or 6e7, as numpy writes them, in digits alone,
// which is the only form that encoding/json takes for an integer.
func wholeNumbers(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for len(text) > 0 {
		token := text[:tokenLength(text)]
		text = text[len(token):]
		if token[0] != '"' && len(token) > 1 && slices.ContainsFunc(token, func(c byte) bool { return c == '.' || c == 'e' || c == 'E' }) {
			// Above 2^53 a float may have lost digits of the integer that was meant.
			if x, err := strconv.ParseFloat(string(token), 64); err == nil && x == math.Trunc(x) && math.Abs(x) < 1<<53 && json.Valid(token) {
				token = strconv.AppendInt(nil, int64(x), 10)
			}
		}
		out = append(out, token...)
	}
	return out
}

// tokenLength measures the string or the number with which text begins. Anything else counts byte by byte.
func tokenLength(text []byte) int {
	if text[0] != '"' {
		n := 0
		for n < len(text) && inNumber(text[n]) {
			n++
		}
		return max(n, 1)
	}
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(text)
}

func inNumber(c byte) bool {
	return '0' <= c && c <= '9' || c == '.' || c == '-' || c == '+' || c == 'e' || c == 'E'
}

// unquote returns the value of a valid string.
func unquote(token []byte) string {
	value := string(token[1 : len(token)-1])
	if bytes.IndexByte(token, '\\') >= 0 {
		_ = json.Unmarshal(token, &value)
	}
	return value
}

// HasNull reports whether a null stands anywhere in valid JSON, in UTF-8 or UTF-16.
// encoding/json takes one for a missing key, which hides a slip.
func HasNull(data []byte) bool {
	text, _ := toUTF8(data)
	if !bytes.Contains(text, []byte("null")) { // which is far quicker
		return false
	}
	for ; len(text) > 0; text = text[tokenLength(text):] {
		if bytes.HasPrefix(text, []byte("null")) {
			return true
		}
	}
	return false
}

// IsNull reports whether text in UTF-8 or UTF-16 is JSON's null, and nothing else.
func IsNull(data []byte) bool {
	text, _ := toUTF8(data)
	return string(bytes.TrimSpace(text)) == "null"
}

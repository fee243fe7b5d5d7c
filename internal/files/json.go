package files

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Header opens every file that users keep. Embed it in the file's struct.
type Header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// Check tells whether a file with this header can be read by code that writes current.
func (h Header) Check(current Header) error {
	switch {
	case h.Format == "":
		return fmt.Errorf(`it does not say what it is: a %s file has "format": %q`, current.Format, current.Format)
	case h.Format != current.Format:
		return fmt.Errorf("its format is %.64q, where %q is needed", h.Format, current.Format)
	case h.Version < 1:
		return fmt.Errorf(`it has no valid version: add "version": %d`, current.Version)
	case h.Version > current.Version:
		return fmt.Errorf("it has version %d, and this forkgym reads up to version %d: upgrade forkgym", h.Version, current.Version)
	}
	return nil
}

// DecodeJSON reads a versioned JSON file as [DecodePlain] does.
func DecodeJSON(data []byte, current Header, v any) error {
	text, err := toUTF8(data)
	if err != nil {
		if format := FormatOf(data); format != "" && format != current.Format {
			return Header{Format: format}.Check(current)
		}
		return err
	}
	// The header comes first: a newer file should ask for an upgrade, not trip over a new key.
	var header Header
	text = wholeNumbers(text)
	if err := json.Unmarshal(text, &header); err != nil {
		return explain(text, err)
	}
	if err := header.Check(current); err != nil {
		return err
	}
	return decodeChecked(text, v)
}

// DecodePlain reads a JSON object, in UTF-8 or UTF-16, into v. A key that is
// unknown or given twice is an error, since a slip there would silently change a result.
func DecodePlain(data []byte, v any) error {
	text, err := toUTF8(data)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, &struct{}{}); err != nil {
		return explain(text, err)
	}
	return decodeChecked(text, v)
}

// decodeChecked takes valid JSON.
func decodeChecked(text []byte, v any) error {
	if err := checkKeys(text); err != nil {
		return err
	}
	return explain(text, DecodeStrictly(text, v))
}

// DecodeStrictly is json.Unmarshal that refuses unknown keys, and takes 1.0 for a whole number.
func DecodeStrictly(text []byte, v any) error {
	decoder := json.NewDecoder(bytes.NewReader(wholeNumbers(text)))
	decoder.DisallowUnknownFields()
	return decoder.Decode(v)
}

// toUTF8 follows a byte-order mark. Without one, a zero among the first two
// bytes means UTF-16, because JSON starts with an ASCII character.
func toUTF8(data []byte) ([]byte, error) {
	unmarked := encoding.Nop
	switch bytes.IndexByte(data[:min(2, len(data))], 0) {
	case 0:
		unmarked = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case 1:
		unmarked = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff")) // BOMOverride would paper over bad bytes behind it
	text, _, err := transform.Bytes(unicode.BOMOverride(unmarked.NewDecoder()), data)
	switch format := FormatOf(data); {
	case format != "" && !jsonStart.Match(data):
		return nil, fmt.Errorf("it is a %s file, where JSON text is needed", format)
	case err != nil || !utf8.Valid(text):
		return nil, errors.New("it is neither UTF-8 nor UTF-16 text: save it as UTF-8")
	case len(bytes.TrimSpace(text)) == 0:
		return nil, errors.New("it is empty")
	}
	return text, nil
}

// checkKeys finds a key that stands twice in one object of valid JSON.
// Letter case does not count, as it does not for encoding/json.
func checkKeys(text []byte) error {
	const mostKeys = 256 // far above any of our objects; keeps the search below quick
	var open [][]string  // the keys so far of each open object
	for end := 0; end < len(text); {
		token := text[end:][:tokenLength(text[end:])]
		end += len(token)
		switch {
		case token[0] == '{':
			open = append(open, nil)
		case token[0] == '}':
			open = open[:len(open)-1]
		case token[0] == '"' && bytes.HasPrefix(bytes.TrimLeft(text[end:], " \t\r\n"), []byte(":")):
			keys, key := &open[len(open)-1], unquote(token)
			if slices.ContainsFunc(*keys, func(k string) bool { return strings.EqualFold(k, key) }) {
				return fmt.Errorf("line %d: the key %.64q stands twice: keep one", line(text, int64(end)), key)
			}
			*keys = append(*keys, key)
			if len(*keys) > mostKeys {
				return fmt.Errorf("line %d: an object has more than %d keys", line(text, int64(end)), mostKeys)
			}
		}
	}
	return nil
}

// embedded matches the Go names that encoding/json puts into the path of a key.
var embedded = regexp.MustCompile(`\b\w*[A-Z]\w*\.`)

// explain rewords an error of encoding/json for someone who does not read Go.
func explain(text []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return explainSyntax(text, syntax)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return fmt.Errorf("it holds a JSON %s, where an object is needed", mismatch.Value)
		}
		return fmt.Errorf("%q holds a JSON %s, where %s is needed", embedded.ReplaceAllString(mismatch.Field, ""), mismatch.Value, describeType(mismatch.Type))
	}
	if err != nil {
		if key, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
			return fmt.Errorf("the key %.66s is unknown: mend its spelling or remove it", key)
		}
	}
	return err
}

func describeType(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "a string"
	case reflect.Float32, reflect.Float64:
		return "a number"
	case reflect.Slice, reflect.Array:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "an object"
	default:
		return "a whole number (" + t.Kind().String() + ")"
	}
}

func line(text []byte, offset int64) int {
	return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n"))
}

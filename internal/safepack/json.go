package safepack

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"

	"github.com/vmihailenco/msgpack/v5"
)

// Marshal encodes a value whose fields are tagged as for JSON.
func Marshal(v any) ([]byte, error) {
	var data bytes.Buffer
	encoder := msgpack.NewEncoder(&data)
	encoder.SetCustomStructTag("json")
	encoder.UseCompactInts(true)
	encoder.SetSortMapKeys(true)
	err := encoder.Encode(v)
	return data.Bytes(), err
}

// ToJSON returns the JSON text of a msgpack value, so that one reader serves both.
func ToJSON(data []byte) ([]byte, error) {
	var value any
	if err := Unmarshal(data, &value, false); err != nil {
		return nil, err
	}
	if err := checkFinite("a number", value); err != nil {
		return nil, err
	}
	return json.Marshal(value)
}

// checkFinite names a number that JSON cannot hold.
func checkFinite(name string, value any) (err error) {
	switch value := value.(type) {
	case float64:
		if math.IsNaN(value) || math.IsInf(value, 0) {
			err = fmt.Errorf("%.64s is %v: it must be a finite number", name, value)
		}
	case []any:
		for i := 0; i < len(value) && err == nil; i++ {
			err = checkFinite(name, value[i])
		}
	case map[string]any:
		for key, entry := range value {
			if err := checkFinite(key, entry); err != nil {
				return err
			}
		}
	}
	return err
}

// JSON is a value that is kept as JSON text, and that msgpack encodes as the value and not as the text.
type JSON struct{ json.RawMessage }

// EncodeMsgpack writes whole numbers as integers.
func (j JSON) EncodeMsgpack(encoder *msgpack.Encoder) error {
	var value any
	if err := json.Unmarshal(j.RawMessage, &value); err != nil {
		return err
	}
	encoder.UseCompactFloats(true)
	defer encoder.UseCompactFloats(false)
	return encoder.Encode(value)
}

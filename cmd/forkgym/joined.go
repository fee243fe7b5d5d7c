package main

import (
	"bytes"
	"encoding/json"
	"fmt"
)

// joined is one JSON object with the keys of several. Of two that have the same key, the later gives the value.
// A result has null for its revenue where the rewards are no shares.
type joined []any

func (j joined) MarshalJSON() ([]byte, error) {
	var members [][]byte
	places := map[string]int{}
	for _, part := range j {
		object, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		scored, isResult := part.(interface{ Share() *float64 })
		decoder := json.NewDecoder(bytes.NewReader(object))
		for _, _ = decoder.Token(); decoder.More(); { // valid, since it was just written
			key, _ := decoder.Token()
			var value json.RawMessage
			if err := decoder.Decode(&value); err != nil {
				return nil, err
			}
			name := fmt.Sprint(key)
			if isResult && scored.Share() == nil && name == "revenue" {
				value = json.RawMessage("null")
			}
			if _, met := places[name]; !met {
				places[name], members = len(members), append(members, nil)
			}
			members[places[name]] = fmt.Appendf(nil, "%q:%s", name, value)
		}
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

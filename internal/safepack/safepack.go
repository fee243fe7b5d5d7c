// Package safepack decodes msgpack that comes from outside.
//
// The msgpack library allocates whatever a length prefix claims, and recurses
// without limit. This package first walks the bytes without allocating, so that
// the memory a message can take is proportional to its real size.
package safepack

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// maxDepth is how many arrays and maps may stand inside each other.
const maxDepth = 16

var errCutOff = errors.New("the msgpack data is cut off, or a length in it is wrong")

// Unmarshal decodes data into the value at v, whose fields are tagged as for
// JSON. If strict, it refuses a key that v has no field for.
func Unmarshal(data []byte, v any, strict bool) (err error) {
	if err := check(data); err != nil {
		return err
	}
	decoder := msgpack.GetDecoder()
	defer msgpack.PutDecoder(decoder)
	decoder.Reset(bytes.NewReader(data))
	decoder.SetCustomStructTag("json")
	decoder.DisallowUnknownFields(strict)

	// The library panics on some well-formed values that do not suit their target, such as a list as a map's key.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the msgpack data has the wrong shape: %v", cause)
		}
	}()
	return decoder.Decode(v)
}

// check returns an error unless data is one whole msgpack value, nested at most
// maxDepth deep. It refuses extension types, because the library reads their
// opaque bytes as further msgpack.
func check(data []byte) error {
	rest, err := skip(data, maxDepth)
	if err == nil && len(rest) > 0 {
		err = fmt.Errorf("%d bytes follow the end of the msgpack data", len(rest))
	}
	return err
}

// skip returns what follows the first value.
func skip(data []byte, depth int) ([]byte, error) {
	if len(data) == 0 {
		return nil, errCutOff
	}
	code, data := data[0], data[1:]
	prefix, length, ok := layout(code)
	if !ok {
		return nil, fmt.Errorf("the msgpack type 0x%02x is an extension or unknown", code)
	}
	if len(data) < prefix {
		return nil, errCutOff
	}
	for _, b := range data[:prefix] {
		length = length<<8 | uint64(b)
	}
	if data = data[prefix:]; length > uint64(len(data)) {
		return nil, errCutOff
	}

	switch {
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		return skipEach(data, 2*length, depth)
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		return skipEach(data, length, depth)
	}
	return data[length:], nil
}

func skipEach(data []byte, values uint64, depth int) (rest []byte, err error) {
	if depth == 0 {
		return nil, fmt.Errorf("the msgpack data is nested more than %d deep", maxDepth)
	}
	for range values {
		if data, err = skip(data, depth-1); err != nil {
			return nil, err
		}
	}
	return data, nil
}

// layout tells how many bytes after a type's code give its length, or else the
// length itself. It counts entries for an array or a map, and otherwise bytes.
func layout(code byte) (prefix int, length uint64, ok bool) {
	switch {
	case msgpcode.IsFixedNum(code):
		return 0, 0, true
	case msgpcode.IsFixedMap(code), msgpcode.IsFixedArray(code):
		return 0, uint64(code & msgpcode.FixedMapMask), true
	case msgpcode.IsFixedString(code):
		return 0, uint64(code & msgpcode.FixedStrMask), true
	}
	switch code {
	case msgpcode.Nil, msgpcode.False, msgpcode.True:
		return 0, 0, true
	case msgpcode.Uint8, msgpcode.Int8:
		return 0, 1, true
	case msgpcode.Uint16, msgpcode.Int16:
		return 0, 2, true
	case msgpcode.Uint32, msgpcode.Int32, msgpcode.Float:
		return 0, 4, true
	case msgpcode.Uint64, msgpcode.Int64, msgpcode.Double:
		return 0, 8, true
	case msgpcode.Str8, msgpcode.Bin8:
		return 1, 0, true
	case msgpcode.Str16, msgpcode.Bin16, msgpcode.Array16, msgpcode.Map16:
		return 2, 0, true
	case msgpcode.Str32, msgpcode.Bin32, msgpcode.Array32, msgpcode.Map32:
		return 4, 0, true
	}
	return 0, 0, false
}

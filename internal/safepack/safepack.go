// Package safepack decodes msgpack that comes from outside.
//
// The msgpack library allocates whatever a length prefix claims, and recurses
// without limit. This package first walks the bytes without allocating, so that
// the memory a message can take is proportional to its real size.
package safepack

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// maxDepth is how many arrays and maps may stand inside each other.
const maxDepth = 16

var errCutOff = errors.New("the msgpack data is cut off, or a length in it is wrong")

// Unmarshal decodes data into the value at v, whose fields are tagged as for
// JSON. If strict, it refuses a key that v has no field for. It takes 1.0 for a whole number.
func Unmarshal(data []byte, v any, strict bool) (err error) {
	if data, err = check(data); err != nil {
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
//
// It returns the data with each whole float64 as an int64, since the library
// reads an integer into a float but not the reverse. Both take nine bytes.
func check(data []byte) ([]byte, error) {
	w := walker{data: data}
	rest, err := w.skip(data, maxDepth)
	if err == nil && len(rest) > 0 {
		err = fmt.Errorf("%d bytes follow the end of the msgpack data", len(rest))
	}
	return w.data, err
}

type walker struct {
	data   []byte
	copied bool // data is no longer the caller's
}

// makeWhole takes the rest of the data, from a float64's eight bytes on.
func (w *walker) makeWhole(rest []byte) {
	x := math.Float64frombits(binary.BigEndian.Uint64(rest))
	if x != math.Trunc(x) || math.Abs(x) >= 1<<53 {
		return
	}
	if !w.copied {
		w.data, w.copied = bytes.Clone(w.data), true
	}
	at := len(w.data) - len(rest)
	w.data[at-1] = msgpcode.Int64
	binary.BigEndian.PutUint64(w.data[at:], uint64(int64(x)))
}

// skip returns what follows the first value.
func (w *walker) skip(data []byte, depth int) ([]byte, error) {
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
	data = data[prefix:]
	if length > uint64(len(data)) {
		return nil, errCutOff
	}

	switch {
	case msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32:
		return w.skipEach(data, 2*length, depth)
	case msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32:
		return w.skipEach(data, length, depth)
	case code == msgpcode.Double:
		w.makeWhole(data)
	}
	return data[length:], nil
}

func (w *walker) skipEach(data []byte, values uint64, depth int) (rest []byte, err error) {
	if depth == 0 {
		return nil, fmt.Errorf("the msgpack data is nested more than %d deep", maxDepth)
	}
	for range values {
		if data, err = w.skip(data, depth-1); err != nil {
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

// Package wire is how the bridge's messages and their arrays travel.
package wire

import (
	"bytes"
	"slices"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
)

// Body is a message as msgpack. Calls decode it themselves, because gRPC
// reports a codec's error as INTERNAL, which would blame the server.
type Body []byte

// codec passes a body through, and leaves the health service's messages to
// protobuf. It goes by type, since Python's gRPC cannot set a content-subtype.
type codec struct{ encoding.CodecV2 }

// NewCodec returns gRPC's codec for both ends.
func NewCodec() encoding.CodecV2 { return codec{encoding.GetCodecV2(proto.Name)} }

func (codec) Name() string { return "msgpack" }

func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	if b, ok := v.(Body); ok {
		return mem.BufferSlice{mem.NewBuffer((*[]byte)(&b), &spare)}, nil
	}
	return c.CodecV2.Marshal(v)
}

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	if b, ok := v.(*Body); ok {
		*b = data.Materialize()
		return nil
	}
	return c.CodecV2.Unmarshal(data, v)
}

// spare takes back each body once it is sent, so that steps leave little garbage.
var spare bufferPool

type bufferPool struct{ pool sync.Pool }

func (p *bufferPool) Put(buffer *[]byte) { p.pool.Put(buffer) }

func (p *bufferPool) Get(length int) *[]byte {
	buffer, ok := p.pool.Get().(*[]byte)
	if !ok {
		buffer = new([]byte)
	}
	*buffer = slices.Grow((*buffer)[:0], length)[:length]
	return buffer
}

// Encode returns a message's body, which may be sent once.
func Encode(message any) (Body, error) {
	if b, ok := message.(Body); ok {
		return b, nil
	}
	buffer := bytes.NewBuffer(*spare.Get(0))
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(buffer)
	encoder.SetCustomStructTag("json")
	encoder.UseCompactInts(true)
	err := encoder.Encode(message)
	return buffer.Bytes(), err
}

package bridge

import (
	"bytes"

	"github.com/vmihailenco/msgpack/v5"
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"

	"github.com/forkgym/forkgym/internal/safepack"
)

// body is a message as msgpack. Calls decode it themselves, because gRPC
// reports a codec's error as INTERNAL, which would blame the server.
type body []byte

// codec passes a body through, and leaves the health service's messages to
// protobuf. It goes by type, since Python's gRPC cannot set a content-subtype.
type codec struct{ encoding.CodecV2 }

func newCodec() codec { return codec{encoding.GetCodecV2(proto.Name)} }

func (codec) Name() string { return "msgpack" }

func (c codec) Marshal(v any) (mem.BufferSlice, error) {
	if b, ok := v.(body); ok {
		return mem.BufferSlice{mem.SliceBuffer(b)}, nil
	}
	return c.CodecV2.Marshal(v)
}

func (c codec) Unmarshal(data mem.BufferSlice, v any) error {
	if b, ok := v.(*body); ok {
		*b = data.Materialize()
		return nil
	}
	return c.CodecV2.Unmarshal(data, v)
}

// encode returns a message's body. Room is a guess at its size.
func encode(message any, room int) (body, error) {
	if b, ok := message.(body); ok {
		return b, nil
	}
	buffer := bytes.NewBuffer(make([]byte, 0, room))
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(buffer)
	encoder.SetCustomStructTag("json")
	encoder.UseCompactInts(true)
	err := encoder.Encode(message)
	return buffer.Bytes(), err
}

// decode reads a body. A request is read strictly, since a mistyped key would
// silently change the game. A reply is not, so that servers may add to it.
func decode(b body, message any, strictly bool) error {
	if err := safepack.Check(b); err != nil {
		return err
	}
	decoder := msgpack.GetDecoder()
	defer msgpack.PutDecoder(decoder)
	decoder.Reset(bytes.NewReader(b))
	decoder.SetCustomStructTag("json")
	decoder.DisallowUnknownFields(strictly)
	return safepack.Guard(func() error { return decoder.Decode(message) })
}

// Package unstable holds the calls between public packages that only the Python package of
// the same release needs. Their answers may change with any release, so they cannot be exported
// names, which must last. The package that implements a call sets it here as it is initialised.
package unstable

import (
	"context"
	"io"
)

var (
	// SteppingTable is set by package env, and takes an env.Config or an env.ArenaConfig. It returns as msgpack
	// all that is needed to play the game by looking it up, or else each state's picture: what Render gives
	// after the slot's number. For a game too large, the error wraps pomdp.ErrTooLarge.
	SteppingTable func(ctx context.Context, config any, pictures bool) ([]byte, error)

	// Answer is set by package bridge, and tells the Python package what it needs to play a game
	// without a server. The request is that of the call Make. The reply is one byte,
	// a gRPC status code, and then the answer as msgpack or the error as text.
	Answer func(ctx context.Context, question string, request io.Reader, reply io.Writer) error
)

// Package bridge serves the environments to other processes, over gRPC with
// msgpack bodies. The Python package under python/ is its main client.
//
// [Listen] starts a [Server], and [Dial] connects a Go [Client] to one. An
// environment belongs to the connection that made it, and ends with it.
// docs/bridge.md describes the calls, and docs/limits.md the limits.
package bridge

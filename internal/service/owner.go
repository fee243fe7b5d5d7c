package service

import (
	"context"
	"crypto/rand"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/stats"
	"google.golang.org/grpc/status"
)

// owner holds the environments of one connection. No call can reach those of
// another. The system closes the connection of a client that dies, and keeps
// that of one that is stopped, so no lease or heartbeat is needed.
type owner struct {
	budget *budget

	mutex        sync.Mutex
	environments map[string]*environment // nil once the connection has ended
	rules        *heldRules

	defining sync.Mutex
}

func newOwner(b *budget) *owner { return &owner{budget: b, environments: map[string]*environment{}} }

// add builds an environment, if there is room for one of that size, and returns its ID.
func (o *owner) add(bytes int64, build func() (*environment, error)) (id string, err error) {
	if err := o.budget.take(bytes); err != nil {
		return "", err
	}
	defer func() {
		if id == "" {
			o.budget.release(bytes)
		}
	}()
	e, err := build()
	if err != nil {
		return "", err
	}
	e.bytes = bytes

	o.mutex.Lock()
	defer o.mutex.Unlock()
	switch {
	case o.environments == nil:
		return "", context.Canceled
	case len(o.environments) == maxEnvironmentsEach:
		return "", exhausted("this connection has its limit of %d environments open: close some, or batch them as lanes", maxEnvironmentsEach)
	}
	id = rand.Text() // a client that reconnects must not meet an old ID with a new meaning
	o.environments[id] = e
	return id, nil
}

func (o *owner) find(id string) (*environment, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if e := o.environments[id]; e != nil {
		return e, nil
	}
	return nil, status.Errorf(codes.NotFound, "this connection has no environment %.32q: it was closed, or ended with an earlier connection", id)
}

func (o *owner) remove(id string) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if e := o.environments[id]; e != nil {
		o.budget.release(e.bytes)
		delete(o.environments, id)
	}
}

func (o *owner) end() {
	defer o.dropRules() // once it can take no more
	o.mutex.Lock()
	defer o.mutex.Unlock()
	for _, e := range o.environments {
		o.budget.release(e.bytes)
	}
	o.environments = nil
}

type ownerKey struct{}

func ownerOf(ctx context.Context) *owner { return ctx.Value(ownerKey{}).(*owner) }

// Connections returns the gRPC stats handler that gives each connection its owner.
func (s *Service) Connections() stats.Handler { return owners{&s.budget} }

type owners struct{ budget *budget }

func (h owners) TagConn(ctx context.Context, _ *stats.ConnTagInfo) context.Context {
	return context.WithValue(ctx, ownerKey{}, newOwner(h.budget))
}

func (owners) HandleConn(ctx context.Context, event stats.ConnStats) {
	if _, ended := event.(*stats.ConnEnd); ended {
		ownerOf(ctx).end()
	}
}

func (owners) TagRPC(ctx context.Context, _ *stats.RPCTagInfo) context.Context { return ctx }
func (owners) HandleRPC(context.Context, stats.RPCStats)                       {}

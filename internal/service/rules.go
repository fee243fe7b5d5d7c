package service

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/pomdp/rules"
)

// DefineRequest brings a user's rules. Their file may be larger than a request, so it comes in parts.
type DefineRequest struct {
	File []byte `json:"file"`
	More bool   `json:"more"` // another part follows
}

// DefineReply follows the last part.
type DefineReply struct {
	Digest string `json:"rules,omitempty"`
}

// heldRules are a connection's: the last that it defined, or the parts so far of the next.
type heldRules struct {
	table *rules.Table
	parts []byte
	bytes int64 // their share of the budget
}

func (s *Service) define(ctx context.Context, request *DefineRequest) (reply DefineReply, _ error) {
	const copies = 12 // of a file, while it is read
	o := ownerOf(ctx)
	o.defining.Lock()
	defer o.defining.Unlock()
	file := append(o.dropRules().parts, request.File...)
	if len(file) > maxRulesBytes {
		return reply, exhausted("the rules file is larger than the limit of %d MiB", maxRulesBytes>>20)
	}
	if err := o.holdRules(heldRules{parts: file, bytes: copies * int64(len(file))}); err != nil || request.More {
		return reply, err
	}
	table, err := s.decodeRules(ctx, file)
	o.dropRules()
	if err != nil {
		return reply, err
	}
	reply.Digest = table.Digest()
	return reply, o.holdRules(heldRules{table: table, bytes: tableBytes(table)})
}

func (s *Service) decodeRules(ctx context.Context, file []byte) (*rules.Table, error) {
	done, err := s.queue(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	return rules.Decode(file)
}

// tableBytes estimates the memory of rules, with that of their stepping table.
func tableBytes(table *rules.Table) (bytes int64) {
	const each = 96 // for an outcome, or an illegal action
	for s := range int32(table.States()) {
		for action := range table.Actions() {
			bytes += each * int64(max(len(table.Step(s, action)), 1))
		}
		bytes += each * int64(len(table.Names())) / 8
	}
	return bytes
}

func (o *owner) holdRules(held heldRules) error {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.environments == nil {
		return context.Canceled
	}
	if err := o.budget.take(held.bytes); err != nil {
		return err
	}
	o.rules = &held
	return nil
}

// dropRules frees the connection's rules, and returns them.
func (o *owner) dropRules() heldRules {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	held := o.rules
	if held == nil {
		return heldRules{}
	}
	o.rules = nil
	o.budget.release(held.bytes)
	return *held
}

// rulesNamed returns the connection's rules, for a game that names them. The game checks the digest.
func (o *owner) rulesNamed(digest string) (*rules.Table, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if o.rules == nil || o.rules.table == nil {
		return nil, fmt.Errorf("the game names the rules %.12q by their SHA-256 alone: give them too, as rules= in Python, or with the call Define", digest)
	}
	return o.rules.table, nil
}

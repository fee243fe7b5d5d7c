package service

import (
	"context"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

type message = map[string]any

var rivals = env.Custom(mining.Default())

func expectCode(t *testing.T, err error, code codes.Code, cause string) {
	t.Helper()
	if status.Code(err) != code {
		t.Errorf("got %v, want %v", err, code)
	}
	testkit.Fails(t, err, cause)
}

func TestLimitsOnEnvironments(t *testing.T) {
	s := New()
	greedy, modest := newOwner(&s.budget), newOwner(&s.budget)
	open := func(o *owner, lanes int) (any, error) {
		return makeEnvironment(context.WithValue(t.Context(), ownerKey{}, o), &MakeRequest{GameChoice: GameChoice{Task: "Rivals"}, Lanes: &lanes})
	}
	var last MakeReply
	for range maxEnvironmentsEach {
		last = testkit.Must(open(greedy, 1)).(MakeReply)
	}
	_, err := open(greedy, 1)
	expectCode(t, err, codes.ResourceExhausted, "limit of 1024")
	testkit.Must(open(modest, 1))
	greedy.remove(last.Env)
	testkit.Must(open(greedy, 1))

	_, bytes := s.Usage()
	testkit.Do(s.budget.take(maxMemory - bytes - 1<<20))
	_, err = open(modest, 4096)
	expectCode(t, err, codes.ResourceExhausted, "MiB")
	for s.budget.take(0) == nil {
	}
	_, err = open(modest, 1)
	expectCode(t, err, codes.ResourceExhausted, "limit of 16384")
}

func TestNoRequestAddsToTheBudget(t *testing.T) {
	if bytes, err := footprint(rivals, -1<<30); err == nil && bytes < 0 {
		t.Errorf("a negative number of lanes takes %d bytes", bytes)
	}
}

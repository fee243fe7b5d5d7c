package service

import (
	"fmt"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// The limits of a server. docs/limits.md lists them.
const (
	MaxRequestBytes = 16 << 20
	MaxReplyBytes   = 256 << 20
	maxRulesBytes   = 256 << 20 // of a rules file, in all its parts
	MaxCalls        = 64        // under way on one connection; more wait in the client

	maxEnvironmentsEach = 1024 // on one connection
	maxEnvironments     = 16384
	maxMemory           = 4 << 30 // of all environments, as estimated

	maxStates = 200_000 // of a game with the paper's actions that is compiled: a cap of 7 with two attackers fits
	maxSolves = 2       // compilations and exact evaluations at once; more wait
)

// budget counts what the environments of all clients take.
type budget struct {
	mutex        sync.Mutex
	environments int
	bytes        int64
}

func (b *budget) take(bytes int64) error {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	switch {
	case b.environments == maxEnvironments:
		return exhausted("the server has its limit of %d environments open: close some", maxEnvironments)
	case b.bytes+bytes > maxMemory:
		return exhausted("this environment needs %d MiB, and %d of the server's %d are taken: close others, or use fewer lanes",
			bytes>>20, b.bytes>>20, maxMemory>>20)
	}
	b.environments++
	b.bytes += bytes
	return nil
}

func (b *budget) release(bytes int64) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.environments--
	b.bytes -= bytes
}

// Usage returns how many environments are open, and their estimated memory.
func (s *Service) Usage() (environments int, bytes int64) {
	s.budget.mutex.Lock()
	defer s.budget.mutex.Unlock()
	return s.budget.environments, s.budget.bytes
}

func exhausted(format string, args ...any) error {
	return status.Error(codes.ResourceExhausted, fmt.Sprintf(format, args...))
}

package aems2

import (
	"encoding/binary"
	"math"

	"github.com/forkgym/forkgym/pomdp"
)

// Cache says how a [Player] remembers its decisions. The zero Cache remembers none.
type Cache struct {
	Size int // the most beliefs that are kept

	// Grain is what probabilities are rounded to, so that near beliefs share a
	// decision. With 0, only equal beliefs do.
	Grain float64
}

// Player decides for many games, its lanes, which share a cache. It serves one goroutine.
type Player struct {
	trees  []*Tree
	budget Budget
	cache  Cache

	// When recent is full it becomes old, and old is dropped. Beliefs in use move back.
	recent, old map[string]int
	key         []byte
}

// NewPlayer returns a player with empty trees and an empty cache.
func (p *Planner) NewPlayer(lanes int, budget Budget, cache Cache) *Player {
	player := &Player{budget: budget, cache: cache, recent: map[string]int{}}
	for range lanes {
		player.trees = append(player.trees, p.NewTree())
	}
	return player
}

// Decide returns the action for a lane's belief: from the cache, or else from a search.
func (p *Player) Decide(lane int, b pomdp.Belief) int {
	tree := p.trees[lane]
	key := p.keyOf(tree.planner.model, b)
	action, recent := p.recent[string(key)]
	known := recent
	if !recent {
		action, known = p.old[string(key)]
	}
	if known {
		tree.follow(b)
	} else {
		action = tree.Decide(b, p.budget).Action
	}
	if !recent && p.cache.Size > 1 {
		if len(p.recent) == p.cache.Size/2 {
			p.old, p.recent = p.recent, map[string]int{}
		}
		p.recent[string(key)] = action
	}
	return action
}

// keyOf starts with the observation, so that beliefs with one key have the same legal actions.
func (p *Player) keyOf(m *pomdp.Model, b pomdp.Belief) []byte {
	p.key = binary.AppendUvarint(p.key[:0], uint64(m.Observation[b[0].State]))
	for _, t := range b {
		level := math.Float64bits(t.Prob)
		if p.cache.Grain > 0 {
			level = uint64(t.Prob/p.cache.Grain + 0.5)
		}
		if level > 0 {
			p.key = binary.AppendUvarint(binary.AppendUvarint(p.key, uint64(t.State)), level)
		}
	}
	return p.key
}

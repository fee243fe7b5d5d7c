package blocktree

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/forkgym/forkgym/pomdp/mining"
)

const alice, bob, henry = 0, 1, 2

// slotted is the game's Alice, who acts between blocks and answers nothing at once.
type slotted struct{ followsCrowd bool }

func (s *slotted) Act(v View) Move {
	if v.Mined && s.followsCrowd {
		return Publish(1)
	}
	return Wait
}

// twin plays the slots of a game on a tree.
type twin struct {
	*Tree
	alice slotted
	paid  []mining.Payment // the running sums along the chain that the tree has paid
}

func newTwin(t *testing.T, game mining.Params) *twin {
	w := &twin{paid: make([]mining.Payment, 1)}
	w.Tree = newTree(t, Config{
		Attackers: []Attacker{{game.Alice, &w.alice}, {game.Bob, Selfish{game.Cap}}},
		Ties:      Ties{Gamma: [2]float64{game.Gamma1, game.Gamma2}, Theta: [2]float64{game.Theta1, game.Theta2}},
	}, 0)
	w.play(alice, Adopt)
	return w
}

func (w *twin) act(action int) {
	move := Adopt
	if action != mining.Adopt {
		move = Publish(action - mining.Wait)
	}
	w.play(alice, move)
	w.alice.followsCrowd = move == Adopt && w.tied()
	w.spread()
}

func (w *twin) branchOf(owner int32) int {
	return slices.IndexFunc(w.public, func(b branch) bool { return b.owner == owner })
}

// place finds the game's block in the tree, with the chance that its miner puts it there.
func (w *twin) place(b mining.Block) (miner int32, on int, chance float64) {
	miner = int32(b.Miner - mining.Alice)
	if !w.tied() || miner != henry && !w.attackers[miner].follows() && (miner != alice || !w.alice.followsCrowd) {
		return miner, 0, 1
	} else if miner != henry && w.branchOf(miner) >= 0 {
		return miner, w.drawBranch(miner), 1
	}
	on = w.branchOf(henry)
	if b.On != mining.Nobody {
		on = w.branchOf(int32(b.On - mining.Alice))
	} else if on < 0 {
		on = w.branchOf(bob) // the game's public chain when only the attackers tie
	}
	if on > 0 {
		return miner, on, w.appeal(w.public[on])
	}
	chance = 1
	for _, other := range w.public[1:] {
		chance -= w.appeal(other)
	}
	return miner, 0, chance
}

// finish ends a slot, and notes whose blocks the tree pays, in their order.
func (w *twin) finish(b mining.Block) {
	w.fresh = false
	if b.Miner != mining.Nobody {
		miner, on, _ := w.place(b)
		if miner == alice && w.alice.followsCrowd {
			w.play(alice, Follow)
		}
		w.mine(miner, on)
	}
	var chain []int32
	for at := w.public[0].tip; at != 0; at = w.blocks[at].parent {
		chain = append(chain, w.blocks[at].miner)
	}
	w.settle()
	for i := len(chain) - 1; int64(len(w.paid)) <= sum(w.Tree.paid); i-- {
		next := w.paid[len(w.paid)-1]
		*[]*int{&next.Alice, &next.Bob, &next.Henry}[chain[i]]++
		w.paid = append(w.paid, next)
	}
}

// tie names the tree's tie as the game would, or returns Irrelevant for none.
func (w *twin) tie() mining.Fork {
	switch {
	case !w.tied():
		return mining.Irrelevant
	case len(w.public) == 3:
		return mining.TieOfThree
	case w.branchOf(henry) < 0:
		return mining.TieAliceBob
	case w.branchOf(bob) < 0:
		return mining.TieAliceHenry
	}
	return mining.TieBobHenry
}

// differs says how the tree departs from a state of the game that has made some payments.
func (w *twin) differs(s mining.State, paid mining.Payment) error {
	total := paid.Alice + paid.Bob + paid.Henry
	if total >= len(w.paid) {
		return fmt.Errorf("the game has paid %d blocks, but only %d are final", total, len(w.paid)-1)
	} else if w.paid[total] != paid {
		return fmt.Errorf("the game has paid %+v, the tree %+v", paid, w.paid[total])
	}
	if last := w.paid[len(w.paid)-1]; !slices.Equal(w.Tally().Paid, []int64{int64(last.Alice), int64(last.Bob), int64(last.Henry)}) {
		return fmt.Errorf("the tally is %v, but the chain holds %+v", w.Tally().Paid, last)
	}
	if w.height != int64(total)+int64(s.Public.Length) {
		return fmt.Errorf("the public height is %d, after %d paid", w.height, total)
	}
	for i, b := range []mining.Branch{s.Alice, s.Bob} {
		a := w.attackers[i]
		if a.follows() {
			a.height = w.height
		}
		if a.hidden != int(b.Hidden) || a.height != int64(total)+int64(b.Length+b.Hidden) {
			return fmt.Errorf("attacker %d is %+v, after %d paid", i, a, total)
		}
	}
	if (w.tied() || s.Fork.Tie()) && w.tie() != s.Fork {
		return fmt.Errorf("the tie is %v", w.tie())
	}
	return nil
}

func randomGame(draw *rand.Rand, limit int) mining.Params {
	game := mining.Params{
		Alice: 0.15 + 0.3*draw.Float64(), Bob: 0.15 + 0.3*draw.Float64(), Gamma1: draw.Float64(), Gamma2: draw.Float64(),
		Theta1: draw.Float64(), Cap: limit, Horizon: 2 + draw.IntN(limit+4), P: 0.5 + 0.5*draw.Float64(),
	}
	game.Theta2 = (1 - game.Theta1) * draw.Float64()
	return game
}

// randomAction waits more often than not in patient games, or Alice would never hold a long chain.
func randomAction(draw *rand.Rand, game *mining.Params, o mining.Observation, patience float64) int {
	if draw.Float64() < patience && game.Legal(o, mining.Wait) {
		return mining.Wait
	}
	for {
		if action := draw.IntN(game.Actions()); game.Legal(o, action) {
			return action
		}
	}
}

// The tree and the game are written apart. Slot by slot they must give each
// block the same chance, and pay the same blocks to the same miners.
func TestTreeAndGamePayTheSameBlocks(t *testing.T) {
	const games, slots = 30, 5000
	for limit := 1; limit <= 6; limit++ {
		draw := rand.New(rand.NewPCG(6, uint64(limit)))
		forks, deceived := map[mining.Fork]bool{}, false
		for range games {
			game, patience := randomGame(draw, limit), draw.Float64()
			w, state, paid := newTwin(t, game), mining.Start(), mining.Payment{}
			for slot := range slots {
				action := randomAction(draw, &game, state.Observe(), patience)
				outcome := game.Play(state, action, draw.Float64())
				w.act(action)
				if outcome.Block.Miner != mining.Nobody {
					miner, _, chance := w.place(outcome.Block)
					chance *= game.P * []float64{game.Alice, game.Bob, 1 - game.Alice - game.Bob}[miner]
					if math.Abs(chance-outcome.Prob) > 1e-12 {
						t.Fatalf("%v: action %d in %+v: the tree gives chance %v to %+v", game, action, state, chance, outcome)
					}
				}
				w.finish(outcome.Block)
				paid = mining.Payment{Alice: paid.Alice + outcome.Paid.Alice, Bob: paid.Bob + outcome.Paid.Bob, Henry: paid.Henry + outcome.Paid.Henry}
				if err := w.differs(outcome.Next, paid); err != nil {
					t.Fatalf("%v, slot %d: action %d in %+v leads to %+v: %v", game, slot, action, state, outcome, err)
				}
				state = outcome.Next
				forks[state.Fork], deceived = true, deceived || state.Base > 0
			}
		}
		if limit >= 2 && len(forks) != 6 || limit >= 4 && !deceived {
			t.Errorf("cap %d: play was too tame: it met the forks %v, and a base above 0: %v", limit, forks, deceived)
		}
	}
}

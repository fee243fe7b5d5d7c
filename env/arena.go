package env

import (
	"fmt"

	"github.com/forkgym/forkgym/pomdp/mining"
)

// ArenaBatch plays many independent arenas, its lanes, in step. It serves one goroutine.
//
// It is a [Batch] for each free seat: its calls take a row of actions for each, and
// return the [Steps] of each. With one free seat it has the trajectory of the game
// with the same opponents.
type ArenaBatch struct {
	// The seats keep their own views and episodes. A lane's draws come from the first one's stream.
	seats []*Batch
	steps []*Steps
	play  func(actions [][]int32)
}

// NewArenaBatch returns a batch that waits for [ArenaBatch.Reset].
func NewArenaBatch(config ArenaConfig, lanes int, mode Autoreset) (*ArenaBatch, error) {
	e, err := config.engine()
	if err != nil {
		return nil, err
	}
	a := &ArenaBatch{}
	for i := range config.Seats {
		b, err := newBatch(config.seat(i), e, lanes, mode)
		if err != nil {
			return nil, err
		}
		a.seats, a.steps = append(a.seats, b), append(a.steps, &b.steps)
	}
	if lanes >= tableLanes {
		if t := e.table(config.World); t != nil {
			a.useTable(t)
			return a, nil
		}
	}
	a.useRules(e)
	return a, nil
}

func (a *ArenaBatch) useRules(e arenaEngine) {
	first, rules := a.seats[0], e.all
	player := &rulesPlayer[arenaState]{engine: e.engine, first: e.starts(), states: make([]arenaState, a.Lanes())}
	for _, b := range a.seats {
		b.player = player
	}
	played := make([]int, len(a.seats))
	a.play = func(actions [][]int32) {
		for i := range player.states {
			if !first.playing(i) {
				continue
			}
			for seat, steps := range a.steps {
				played[seat] = e.seat.Coerce(mining.ObservationOf(steps.Observation(i)), int(actions[seat][i]))
			}
			s := &player.states[i]
			o := rules.Play(&s.blocks, rules.choose(s, played...), first.lanes[i].random.Float64())
			s.blocks = o.Next
			for seat, b := range a.seats {
				b.steps.record(i, b.config.Rho, actions[seat][i], new(inBlocks(played[seat], int32(o.Own[seat]), int32(o.Others[seat]))))
				b.steps.show(i, &e.seat, rules.Observe(&s.blocks, seat))
			}
		}
	}
}

func (a *ArenaBatch) useTable(t *table) {
	first, width, picked := a.seats[0], len(t.moves)/t.states, make([]int32, a.Lanes())
	var players []*tablePlayer
	for seat, b := range a.seats {
		players = append(players, newTablePlayer(t.seenFrom(seat), a.Lanes()))
		b.player = players[seat]
	}
	a.play = func(actions [][]int32) {
		for i, from := range players[0].landed {
			picked[i] = -1
			if first.playing(i) {
				joint := 0
				for _, asked := range actions {
					joint = joint*t.actions + int(asked[i])
				}
				picked[i] = t.pick(t.moves[int(from.state)*width+joint], first.lanes[i].random.Uint64()>>(64-drawBits))
			}
		}
		for seat, p := range players {
			for i, k := range picked {
				if k >= 0 {
					p.landed[i] = p.landings[k]
				}
			}
			p.report(a.seats[seat], actions[seat])
		}
	}
}

// Lanes returns the number of lanes.
func (a *ArenaBatch) Lanes() int { return a.seats[0].Lanes() }

// Reset starts an episode in every lane. Lane i plays as an [Arena] with seed+i.
func (a *ArenaBatch) Reset(seed uint64) []*Steps {
	for _, b := range a.seats {
		b.Reset(seed)
	}
	return a.steps
}

// Reseed gives a lane the random stream of a seed, and leaves its game as it stands.
func (a *ArenaBatch) Reseed(lane int, seed uint64) error { return a.seats[0].Reseed(lane, seed) }

// RestartLane starts an episode in one lane, which goes on with its random stream.
func (a *ArenaBatch) RestartLane(lane int) ([]*Steps, error) {
	for _, b := range a.seats {
		if _, err := b.RestartLane(lane); err != nil {
			return nil, err
		}
	}
	return a.steps, nil
}

// Step plays one step in every lane, with actions by seat and then by lane. After an error no seat has moved.
func (a *ArenaBatch) Step(actions [][]int32) ([]*Steps, error) {
	if err := a.checkSeats(len(actions)); err != nil {
		return nil, err
	}
	for seat, b := range a.seats {
		if err := b.check(actions[seat]); err != nil {
			return nil, fmt.Errorf("seat %d: %w", seat, err)
		}
	}
	a.play(actions)
	for _, b := range a.seats {
		if b.before != nil {
			b.updateViews()
		}
	}
	for _, b := range a.seats { // only now, since a new episode replaces the state that a full view shows
		b.tick()
	}
	return a.steps, nil
}

func (a *ArenaBatch) checkSeats(given int) error {
	if !a.seats[0].seeded {
		return errNotReset
	} else if given != len(a.seats) {
		return fmt.Errorf("got actions for %d seats, and %d are free: give them for each", given, len(a.seats))
	}
	return nil
}

// State appends the whole truth about a lane to dst, as the full view shows it. It is
// for a critic in training and for debugging: a seat that acts on it sees hidden blocks.
func (a *ArenaBatch) State(dst []int32, lane int) []int32 { return a.seats[0].player.vector(dst, lane) }

// Picture returns all of a lane's branches, as [Batch.Picture] does with the full view. The first seat is called Alice.
func (a *ArenaBatch) Picture(lane int) (Picture, error) { return a.seats[0].picture(lane, true) }

// Render draws a lane's [ArenaBatch.Picture] as text.
func (a *ArenaBatch) Render(lane int) (string, error) { return rendered(a.Picture(lane)) }

// Arena plays one game with several free seats. It serves one goroutine.
type Arena struct{ batch *ArenaBatch }

// NewArena returns an arena that waits for [Arena.Reset].
func NewArena(config ArenaConfig) (*Arena, error) {
	batch, err := NewArenaBatch(config, 1, Disabled)
	if err != nil {
		return nil, err
	}
	return &Arena{batch}, nil
}

// Reset starts an episode with a new random stream, and returns what each free seat sees.
func (a *Arena) Reset(seed uint64) []Step {
	a.batch.Reset(seed)
	return a.shown()
}

// Step plays one step, with an action for each free seat. After an error no seat has moved.
func (a *Arena) Step(actions ...int) ([]Step, error) {
	if err := a.batch.checkSeats(len(actions)); err != nil {
		return nil, err
	}
	rows := make([][]int32, len(actions))
	for seat, action := range actions {
		if err := a.batch.seats[seat].checkAction(0, action); err != nil {
			return nil, fmt.Errorf("seat %d: %w", seat, err)
		}
		rows[seat] = []int32{int32(action)}
	}
	if _, err := a.batch.Step(rows); err != nil {
		return nil, err
	}
	return a.shown(), nil
}

// State returns the whole truth about the game, as [ArenaBatch.State] does.
func (a *Arena) State() []int32 { return a.batch.State(nil, 0) }

// Render draws all branches as text, as [ArenaBatch.Render] does.
func (a *Arena) Render() (string, error) { return a.batch.Render(0) }

func (a *Arena) shown() (seats []Step) {
	for _, steps := range a.batch.steps {
		seats = append(seats, steps.Lane(0))
	}
	return seats
}

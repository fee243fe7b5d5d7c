package env

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// MaxLanes is the most games that one batch plays.
const MaxLanes = 1 << 20

// Autoreset says what a batch does with a lane whose episode is over. The modes are Gymnasium's.
type Autoreset int

const (
	// NextStep starts the new episode on the following step, which ignores the lane's action.
	NextStep Autoreset = iota
	// SameStep starts it at once, and moves the last observation to [Steps.FinalObservations].
	SameStep
	// Disabled leaves it to the caller: stepping a finished lane is an error.
	Disabled
)

var errNotReset = errors.New("no episode has begun: call Reset with a seed first")

// Batch plays many independent games, its lanes, in step. Each lane has its own
// random stream. A Batch serves one goroutine, and Step does not allocate.
type Batch struct {
	config Config
	mode   Autoreset
	table  *table // nil if the lanes play by the rules directly
	lanes  []lane
	states []mining.State       // by lane, without a table
	before []mining.Observation // by lane, if the view appends anything
	steps  Steps
	seeded bool

	clock uint64 // counts the steps
	due   uint64 // no episode ends before this
}

type lane struct {
	random  random.Stream
	end     uint64 // the clock at which its episode is truncated
	outcome        // of its last slot, if there is a table
}

// NewBatch returns a batch that waits for [Batch.Reset].
func NewBatch(config Config, lanes int, mode Autoreset) (*Batch, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	if lanes < 1 || lanes > MaxLanes {
		return nil, fmt.Errorf("lanes is %d: it must be from 1 to %d", lanes, MaxLanes)
	}
	if mode < NextStep || mode > Disabled {
		return nil, fmt.Errorf("the autoreset mode is %d: it must be NextStep, SameStep or Disabled", mode)
	}
	b := &Batch{config: config, mode: mode, lanes: make([]lane, lanes), steps: newSteps(lanes, config.Space(), mode)}
	if lanes >= tableLanes {
		b.table = newTable(config.Game, config.Rho)
	}
	if b.table == nil {
		b.states = make([]mining.State, lanes)
	}
	if config.View != (View{}) {
		b.before = make([]mining.Observation, lanes)
	}
	return b, nil
}

// Config returns the configuration that every lane has.
func (b *Batch) Config() Config { return b.config }

// Lanes returns the number of lanes.
func (b *Batch) Lanes() int { return len(b.lanes) }

// Reset starts an episode in every lane. Lane i plays as an [Env] with seed+i.
func (b *Batch) Reset(seed uint64) *Steps {
	b.seeded = true
	for i := range b.lanes {
		b.lanes[i].random = random.New(seed + uint64(i))
		b.begin(i)
		b.steps.blank(i)
	}
	return &b.steps
}

// ResetLane starts an episode in one lane, as [Env.Reset] does. The batch must have been reset once.
func (b *Batch) ResetLane(lane int, seed uint64) (*Steps, error) {
	steps, err := b.RestartLane(lane)
	if err == nil {
		b.lanes[lane].random = random.New(seed)
	}
	return steps, err
}

// RestartLane starts an episode in one lane, which goes on with its random stream.
func (b *Batch) RestartLane(lane int) (*Steps, error) {
	if err := b.checkLane(lane); err != nil {
		return nil, err
	}
	b.begin(lane)
	b.steps.blank(lane)
	return &b.steps, nil
}

// Step plays one slot in every lane. After an error no lane has moved.
func (b *Batch) Step(actions []int32) (*Steps, error) {
	if err := b.check(actions); err != nil {
		return nil, err
	}
	if b.table != nil {
		b.playTable(actions)
	} else {
		b.playRules(actions)
	}
	if b.before != nil {
		b.updateViews()
	}
	b.tick()
	return &b.steps, nil
}

// State returns the truth about a lane, for scoring and debugging. It is not for agents.
func (b *Batch) State(lane int) mining.State {
	if b.table != nil {
		return b.table.states.Value(int32(b.lanes[lane].state))
	}
	return b.states[lane]
}

func (b *Batch) checkLane(lane int) error {
	if !b.seeded {
		return errNotReset
	}
	if lane < 0 || lane >= len(b.lanes) {
		return fmt.Errorf("there is no lane %d: lanes run from 0 to %d", lane, len(b.lanes)-1)
	}
	return nil
}

func (b *Batch) check(actions []int32) error {
	if !b.seeded {
		return errNotReset
	}
	if len(actions) != len(b.lanes) {
		return fmt.Errorf("got %d actions for %d lanes: give one for each", len(actions), len(b.lanes))
	}
	size := uint32(b.steps.actions)
	if b.clock < b.due && !b.config.Strict && !slices.ContainsFunc(actions, func(a int32) bool { return uint32(a) >= size }) {
		return nil
	}
	for i, action := range actions {
		if err := b.checkAction(i, int(action)); err != nil {
			return fmt.Errorf("lane %d: %w", i, err)
		}
	}
	return nil
}

func (b *Batch) checkAction(lane, action int) error {
	switch over := !b.playing(lane); {
	case over && b.mode == NextStep:
		return nil
	case over:
		return errors.New("the episode is over: reset it before the next step")
	case action < 0 || action >= b.steps.actions:
		return fmt.Errorf("action %d is outside the action space: use 0 to adopt, or 1+k to publish k blocks, up to %d", action, b.steps.actions-1)
	case b.config.Strict && !b.steps.Mask(lane)[action]:
		return fmt.Errorf("action %d is illegal at observation %v: follow the mask, or turn strict actions off to have it coerced",
			action, b.State(lane).Observe().Vector())
	}
	return nil
}

func (b *Batch) playing(lane int) bool { return b.clock < b.lanes[lane].end }

// begin puts a lane at the start of an episode.
func (b *Batch) begin(i int) {
	start := mining.Start()
	b.lanes[i].end, b.lanes[i].state = b.clock+uint64(b.config.EpisodeLength), 0
	b.due = min(b.due, b.lanes[i].end)
	if b.table == nil {
		b.states[i] = start
	}
	if b.before != nil {
		b.before[i] = start.Observe()
		clear(b.config.View.memory(b.steps.Observation(i)))
	}
	if b.config.View.Full {
		b.steps.showState(i, start)
	}
	b.steps.show(i, &b.config.Game, start.Observe())
	b.steps.First[i] = true
}

func (b *Batch) playRules(actions []int32) {
	game := &b.config.Game
	for i, asked := range actions {
		if l, state := &b.lanes[i], &b.states[i]; b.playing(i) {
			played := game.Coerce(state.Observe(), int(asked))
			outcome := game.Play(*state, played, l.random.Float64())
			*state = outcome.Next
			b.steps.record(i, b.config.Rho, asked, int32(played), int32(outcome.Own), int32(outcome.Others))
			b.steps.show(i, game, state.Observe())
		}
	}
}

func (b *Batch) updateViews() {
	view := b.config.View
	for i := range b.lanes {
		if b.playing(i) {
			observation := b.steps.Observation(i)
			now := mining.ObservationOf(observation)
			view.remember(view.memory(observation), &b.before[i], &now, b.steps.Played[i])
			b.before[i] = now
			if view.Full {
				b.steps.showState(i, b.State(i))
			}
		}
	}
}

// tick ends the episodes that are due, and begins those that the mode asks for.
func (b *Batch) tick() {
	clear(b.steps.First)
	clear(b.steps.Truncated)
	if b.clock++; b.clock < b.due {
		return
	}
	b.due = math.MaxUint64
	for i := range b.lanes {
		switch end := b.lanes[i].end; {
		case end < b.clock: // it ended on the last step, and sat this one out
			b.begin(i)
			b.steps.blank(i)
		case end == b.clock:
			b.steps.Truncated[i] = true
			if b.mode == SameStep {
				b.steps.keepFinal(i)
				b.begin(i)
			}
		}
		b.due = min(b.due, b.lanes[i].end)
	}
}

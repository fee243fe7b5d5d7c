package env

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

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
// random stream. A Batch serves one goroutine. Step does not allocate,
// but in an arena with too few lanes or too many states for a table.
type Batch struct {
	config Config
	mode   Autoreset
	kind   kind
	player player
	lanes  []lane
	before []int32 // the plain observation of each lane, if the view appends anything
	shown  int     // the entries of an observation before the silence count and the history
	steps  Steps
	seeded bool
	room   []int32

	clock uint64 // counts the steps
	due   uint64 // no episode ends before this
}

type lane struct {
	random random.Stream
	end    uint64 // the clock at which its episode is truncated
}

// NewBatch returns a batch that waits for [Batch.Reset].
func NewBatch(config Config, lanes int, mode Autoreset) (*Batch, error) {
	k, err := config.kind()
	if err != nil {
		return nil, err
	}
	b, err := newBatch(config, k, lanes, mode)
	if err != nil {
		return nil, err
	}
	b.player = k.newPlayer(config.Whole(), lanes)
	return b, nil
}

// newBatch returns a batch that lacks only its player.
func newBatch(config Config, k kind, lanes int, mode Autoreset) (*Batch, error) {
	if lanes < 1 || lanes > MaxLanes {
		return nil, fmt.Errorf("lanes is %d: it must be from 1 to %d", lanes, MaxLanes)
	}
	if mode < NextStep || mode > Disabled {
		return nil, fmt.Errorf("the autoreset mode is %d: it must be NextStep, SameStep or Disabled", mode)
	}
	b := &Batch{config: config, mode: mode, kind: k, lanes: make([]lane, lanes)}
	space := config.space(b.kind)
	b.steps, b.shown = newSteps(lanes, space, mode), len(space.High)-config.View.memorySize(space.Plain)
	if config.View != (View{}) {
		b.before = make([]int32, lanes*space.Plain)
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
	if err := b.Reseed(lane, seed); err != nil {
		return nil, err
	}
	return b.RestartLane(lane)
}

// Reseed gives a lane the random stream of a seed, and leaves its game as it stands.
func (b *Batch) Reseed(lane int, seed uint64) error {
	if err := b.checkLane(lane); err != nil {
		return err
	}
	b.lanes[lane].random = random.New(seed)
	return nil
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
	b.player.play(b, actions)
	if b.before != nil {
		b.updateViews()
	}
	b.tick()
	return &b.steps, nil
}

// State returns the truth about a lane of the paper's game, for debugging. It is not for agents.
// In another world it returns the zero State: [Batch.StateNumber] and the full view serve every game.
func (b *Batch) State(lane int) mining.State {
	if b.config.World != "" {
		return mining.State{}
	}
	b.room = b.player.vector(b.room[:0], lane)
	return mining.StateOf(b.room)
}

// StateNumber returns the number that a lane's state has in the model of the batch's own game.
// It is for scoring, and not for agents.
func (b *Batch) StateNumber(model *Model, lane int) int32 { return b.player.number(model, lane) }

// Number is [Batch.StateNumber] for a game of five integers.
func (b *Batch) Number(game *mining.Game, lane int) int32 { return b.player.number(game, lane) }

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
	case (action < 0 || action >= b.steps.actions) && b.steps.space.ActionNames != nil:
		return fmt.Errorf("action %d is outside the action space: use 0 to %d, for %s", action, b.steps.actions-1, strings.Join(b.steps.space.ActionNames, ", "))
	case action < 0 || action >= b.steps.actions:
		return fmt.Errorf("action %d is outside the action space: use 0 to adopt, or 1+k to publish k blocks, up to %d", action, b.steps.actions-1)
	case b.config.Strict && !b.steps.Mask(lane)[action]:
		return fmt.Errorf("action %d is illegal at observation %v: follow the mask, or turn strict actions off to have it coerced",
			action, b.plain(lane))
	}
	return nil
}

func (b *Batch) plain(lane int) []int32 { return b.steps.Observation(lane)[:b.steps.space.Plain] }

func (b *Batch) playing(lane int) bool { return b.clock < b.lanes[lane].end }

// begin puts a lane at the start of an episode.
func (b *Batch) begin(i int) {
	b.lanes[i].end = b.clock + uint64(b.config.EpisodeLength)
	b.due = min(b.due, b.lanes[i].end)
	b.player.begin(b, i)
	b.steps.First[i] = true
	if b.before != nil {
		clear(b.steps.Observation(i)[b.shown:])
		b.showState(i)
		copy(row(b.before, i, b.steps.space.Plain), b.plain(i))
	}
}

func (b *Batch) updateViews() {
	view := b.config.View
	for i := range b.lanes {
		if b.playing(i) {
			before, now := row(b.before, i, b.steps.space.Plain), b.plain(i)
			view.remember(b.steps.Observation(i)[b.shown:], before, now, b.steps.Played[i])
			copy(before, now)
			b.showState(i)
		}
	}
}

// showState writes a lane's state behind its plain observation, if the view is full.
func (b *Batch) showState(lane int) {
	if b.config.View.Full {
		b.player.vector(b.plain(lane), lane)
	}
}

// tick ends the episodes that are due, and begins those that the mode asks for.
func (b *Batch) tick() {
	clear(b.steps.First)
	clear(b.steps.Truncated)
	b.clock++
	if b.clock < b.due {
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

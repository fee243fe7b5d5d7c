package env

import (
	"context"
	"io"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Model is any game, compiled for solvers, with what its numbers mean. Goroutines may share it.
type Model struct {
	*pomdp.Model
	Rules *rules.Table // of a protocol or a user's game, with the same numbers for states; otherwise nil

	// Scale times a solver's revenue is the figure of the game's goal. See [rules.Table.Model].
	Scale float64

	Meaning
}

// Meaning translates between a model's numbers and what an environment shows.
type Meaning interface {
	// Observe appends what Alice sees in a state, and ObservationNumber finds that again.
	Observe(dst []int32, state int32) []int32
	ObservationNumber(seen []int32) (int32, bool)

	// Vector appends the integers that stand for a state in the full view, and Number finds it again.
	Vector(dst []int32, state int32) []int32
	Number(vector []int32) (int32, bool)

	// Coerce returns the legal action that is played in place of one of the action space.
	Coerce(state int32, action int) int

	// Measure returns the miners' shares under a policy and, in a game with Rules, its effects.
	Measure(e *pomdp.Evaluation) (mining.Shares, *rules.Effects)

	// Export writes the game in Cassandra's .pomdp format, with the reward at ρ.
	Export(ctx context.Context, out io.Writer, discount, rho float64) error

	// Mining returns the game as one of five integers, or an error if it has Rules.
	Mining() (*mining.Game, error)
}

// ModelOf returns a compiled game of five integers as a Model.
func ModelOf(game *mining.Game) *Model {
	return &Model{Model: game.Model, Scale: 1, Meaning: miningMeaning{game}}
}

type miningMeaning struct{ *mining.Game }

func (m miningMeaning) Mining() (*mining.Game, error) { return m.Game, nil }

func (m miningMeaning) observe(state int32) mining.Observation {
	return m.Observations.Value(m.Model.Observation[state])
}

func (m miningMeaning) Observe(dst []int32, state int32) []int32 {
	five := m.observe(state).Vector()
	return append(dst, five[:]...)
}

func (m miningMeaning) ObservationNumber(seen []int32) (int32, bool) {
	if len(seen) != mining.ObservationSize {
		return 0, false
	}
	return m.Observations.Number(mining.ObservationOf(seen))
}

func (m miningMeaning) Coerce(state int32, action int) int {
	return m.Params.Coerce(m.observe(state), action)
}

func (m miningMeaning) Measure(e *pomdp.Evaluation) (mining.Shares, *rules.Effects) {
	return m.Shares(e), nil
}

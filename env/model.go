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

	meaning meaning
}

// Observe appends what Alice sees in a state.
func (m *Model) Observe(dst []int32, state int32) []int32 { return m.meaning.Observe(dst, state) }

// ObservationNumber returns the number of what she sees, if play can reach it.
func (m *Model) ObservationNumber(seen []int32) (int32, bool) {
	return m.meaning.ObservationNumber(seen)
}

// Vector appends the integers that stand for a state in the full view.
func (m *Model) Vector(dst []int32, state int32) []int32 { return m.meaning.Vector(dst, state) }

// Number returns the state that such integers stand for, if there is one.
func (m *Model) Number(vector []int32) (int32, bool) { return m.meaning.Number(vector) }

// Coerce returns the legal action that is played in place of one of the action space.
func (m *Model) Coerce(state int32, action int) int { return m.meaning.Coerce(state, action) }

// Measure returns the miners' shares under a policy and, in a game with Rules, its effects.
func (m *Model) Measure(e *pomdp.Evaluation) (mining.Shares, *rules.Effects) {
	return m.meaning.Measure(e)
}

// Export writes the game in Cassandra's .pomdp format, with the reward at ρ.
func (m *Model) Export(ctx context.Context, out io.Writer, discount, rho float64) error {
	return m.meaning.Export(ctx, out, discount, rho)
}

// Mining returns the game as one of five integers, or an error if it has Rules.
func (m *Model) Mining() (*mining.Game, error) { return m.meaning.Mining() }

// meaning is what differs between the model of a defined game and one of five integers.
type meaning interface {
	Observe(dst []int32, state int32) []int32
	ObservationNumber(seen []int32) (int32, bool)
	Vector(dst []int32, state int32) []int32
	Number(vector []int32) (int32, bool)
	Coerce(state int32, action int) int
	Measure(e *pomdp.Evaluation) (mining.Shares, *rules.Effects)
	Export(ctx context.Context, out io.Writer, discount, rho float64) error
	Mining() (*mining.Game, error)
}

// ModelOf returns a compiled game of five integers as a Model.
func ModelOf(game *mining.Game) *Model {
	return &Model{Model: game.Model, Scale: 1, meaning: miningMeaning{game}}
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

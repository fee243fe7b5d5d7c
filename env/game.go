package env

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// World says whom Alice plays against, as the JSON object of a game's keys
// "opponents", "regimes" and "stay". The empty World is the paper's game.
// docs/worlds.md describes the keys.
//
//	{"opponents": [{"power": 0.25, "plays": "bsm"}, {"power": 0.2, "plays": "stubborn"}]}
//	{"stay": 256, "regimes": [{"gamma1": 0}, {"gamma1": 1}]}
type World string

// Game is a whole game: Alice's seat, and the world that she plays in.
// As JSON it is one object with the keys of both.
type Game struct {
	// Seat has her power, the cap, the horizon and p, which hold in every world. Bob and the tie
	// shares hold unless a regime overrides them. With opponents, Bob is 0 and the shares have their default.
	Seat  mining.Params
	World World
}

// Config returns the game's configuration, as [Custom] does.
func (g Game) Config() Config {
	return Config{Game: g.Seat, World: g.World, Rho: g.Seat.Alice, EpisodeLength: DefaultEpisodeLength}
}

// Validate returns an error that names the first thing that is wrong with the game.
func (g Game) Validate() error {
	_, err := g.resolve()
	return err
}

// Match returns an error that names something in which two games differ.
// Shares match to nine decimals, so that 1/3 survives being written down.
func (g Game) Match(other Game) error {
	ours, err := g.resolve()
	if err != nil {
		return err
	}
	theirs, err := other.resolve()
	if err != nil {
		return err
	}
	return ours.match(theirs)
}

// Task returns the task that plays the game, if there is one.
func (g Game) Task() (Task, bool) {
	if ours, err := g.resolve(); err == nil {
		for _, task := range allTasks() {
			if theirs, _ := task.Config.Whole().resolve(); ours.match(theirs) == nil {
				return task, true
			}
		}
	}
	return Task{}, false
}

// String names the whole game, leaving out tie shares that have their default.
func (g Game) String() string {
	r, err := g.resolve()
	if err != nil {
		return fmt.Sprintf("%v, which is not valid: %v", g.Seat, err)
	}
	return r.String()
}

// Stay returns the mean number of slots until the regime is drawn again, or 0 in a game without regimes.
func (g Game) Stay() float64 {
	r, _ := g.resolve()
	return r.stay
}

// maxStates is the size of the largest game with opponents or regimes that is compiled. A state
// takes longer with each seat and each regime, so the limit falls where there are more than three.
func (r resolved) maxStates() int {
	const most = 400_000
	seats, regimes := max(1+len(r.regimes[0].opponents), 3), max(len(r.regimes), 3)
	return most * 3 * 3 * 3 / (seats * seats * regimes)
}

// Compile tabulates the game for solvers. Its error wraps [pomdp.ErrTooLarge] past maxStates,
// and past [mining.MaxStates] for the paper's game or, for another, 400,000 states or fewer.
func (g Game) Compile(ctx context.Context, maxStates int) (*mining.Game, error) {
	r, err := g.resolve()
	if err != nil {
		return nil, err
	}
	if g.World != "" {
		maxStates = min(maxStates, r.maxStates())
	} else if maxStates >= mining.MaxStates {
		return mining.Compile(ctx, g.Seat)
	}
	compiled, err := r.kind().compile(ctx, maxStates, r.String())
	if errors.Is(err, pomdp.ErrTooLarge) {
		err = fmt.Errorf("the game with cap %d and horizon %d is %w; make it smaller to solve it", g.Seat.Cap, g.Seat.Explicit().Horizon, err)
	}
	return compiled, err
}

// resolved is a valid game with every default and override applied.
type resolved struct {
	regimes []regime // one, in a game without regimes
	stay    float64  // 0 in a game without regimes
}

// regime is a game whose rules never change.
type regime struct {
	seat      mining.Params
	opponents []opponent // nil in the paper's game, where Bob is part of the rules
}

// kind is the one place that turns a game's keys into its rules.
func (r resolved) kind() kind {
	if r.regimes[0].opponents != nil {
		return kindOf(r, newArenaRules)
	}
	return kindOf(r, newPaperRules)
}

func kindOf[S comparable](r resolved, newRules func(regime) rules[S]) kind {
	seat, states := r.regimes[0].seat, min(tableStates, r.maxStates())
	if r.stay == 0 {
		return engine[S]{newRules(r.regimes[0]), seat, states}
	}
	wrapper := &regimeRules[S]{stay: r.stay}
	for _, regime := range r.regimes {
		wrapper.regimes = append(wrapper.regimes, newRules(regime))
	}
	return engine[inRegime[S]]{wrapper, seat, states}
}

// sameShare is the difference up to which two shares match, as in [mining.Params.Match].
const sameShare = 1e-9

func (r resolved) match(other resolved) error {
	switch {
	case (r.stay == 0) != (other.stay == 0) || len(r.regimes) != len(other.regimes):
		return fmt.Errorf("there are %s regimes, not %s", r.count(), other.count())
	case math.Abs(r.stay-other.stay) > sameShare:
		return fmt.Errorf("stay is %v, not %v", r.stay, other.stay)
	}
	for i, ours := range r.regimes {
		if err := ours.match(other.regimes[i]); err != nil && r.stay > 0 {
			return fmt.Errorf("regime %d differs: %w", i+1, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r resolved) count() string {
	if r.stay == 0 {
		return "no"
	}
	return fmt.Sprint(len(r.regimes))
}

func (r regime) match(other regime) error {
	same := len(r.opponents) == len(other.opponents) && (r.opponents == nil) == (other.opponents == nil)
	for i := 0; same && i < len(r.opponents); i++ {
		ours, theirs := r.opponents[i], other.opponents[i]
		same = math.Abs(ours.power-theirs.power) <= sameShare && ours.name == theirs.name
	}
	if !same {
		return fmt.Errorf("Alice faces %s, not %s", r.rivals(), other.rivals()) //nolint:staticcheck // it is a name
	}
	return r.seat.Match(other.seat)
}

func (r resolved) String() string {
	first := r.regimes[0]
	if r.stay == 0 && first.opponents == nil {
		return first.seat.String()
	}
	text := fmt.Sprintf("alice %.6g, cap %d, horizon %d, p %.6g", first.seat.Alice, first.seat.Cap, first.seat.Horizon, first.seat.P)
	if r.stay == 0 {
		return text + ", " + first.rivals()
	}
	var each []string
	for _, regime := range r.regimes {
		each = append(each, "("+regime.rivals()+")")
	}
	return fmt.Sprintf("%s, stay %.6g, regimes %s", text, r.stay, strings.Join(each, " or "))
}

// rivals names all that may differ among regimes.
func (r regime) rivals() string {
	if r.opponents == nil {
		text := fmt.Sprintf("bob %.6g", r.seat.Bob)
		if _, ties, ok := strings.Cut(r.seat.String(), ", gamma"); ok {
			text += ", gamma" + ties
		}
		return text
	}
	if len(r.opponents) == 0 {
		return "no opponents"
	}
	var each []string
	for _, o := range r.opponents {
		each = append(each, fmt.Sprintf("%.6g:%s", o.power, o.name))
	}
	return "opponents " + strings.Join(each, " and ")
}

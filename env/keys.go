package env

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// maxGameSize is the size in bytes of the longest game, which only inline policies come near.
const maxGameSize = 4 << 20

// Keys are a game as it is written, key by key. A nil stands for a missing key, which takes its default.
// They are the way to make a game or to change one:
//
//	keys := env.Keys{Protocol: "nakamoto", Goal: rules.Reorgs, Depth: new(11)}
//	keys.Alice = new(0.33)
//	game, err := keys.Game()
type Keys struct {
	// A protocol or a user's rules make a defined game. JSON names the rules by their Digest, and does not hold them.
	Protocol string       `json:"protocol,omitempty"`
	Rules    *rules.Table `json:"-"`
	Digest   string       `json:"rules,omitempty"`

	RegimeKeys
	Stay    *float64     `json:"stay,omitempty"`
	Regimes []RegimeKeys `json:"regimes,omitempty"`

	// For the protocols that use them: see [protocols.Params].
	Stale    *float64 `json:"stale,omitempty"`
	Finality *int     `json:"finality,omitempty"`
	Window   *int     `json:"window,omitempty"`
	Lead     *int     `json:"lead,omitempty"`

	// For a defined game: see [rules.Goal].
	Goal    string   `json:"goal,omitempty"`
	Depth   *int     `json:"depth,omitempty"`
	Payment *float64 `json:"payment,omitempty"`
}

// RegimeKeys are the keys that a regime may override: those of [mining.Params], and the opponents.
type RegimeKeys struct {
	Alice     *float64        `json:"alice,omitempty"`
	Bob       *float64        `json:"bob,omitempty"`
	Gamma1    *float64        `json:"gamma1,omitempty"`
	Gamma2    *float64        `json:"gamma2,omitempty"`
	Theta1    *float64        `json:"theta1,omitempty"`
	Theta2    *float64        `json:"theta2,omitempty"`
	Cap       *int            `json:"cap,omitempty"`
	Horizon   *int            `json:"horizon,omitempty"`
	P         *float64        `json:"p,omitempty"`
	Opponents *[]OpponentKeys `json:"opponents,omitempty"`
}

// OpponentKeys are a rival with a fixed strategy.
type OpponentKeys struct {
	Power *float64        `json:"power"`
	Plays json.RawMessage `json:"plays"` // a name, or a policy file's object
}

// MarshalMsgpack writes what the opponent plays as a value, and not as its JSON text.
func (o OpponentKeys) MarshalMsgpack() ([]byte, error) {
	return safepack.Marshal(struct {
		Power *float64      `json:"power"`
		Plays safepack.JSON `json:"plays"`
	}{o.Power, safepack.JSON{RawMessage: o.Plays}})
}

// Game checks the keys, and returns their game.
func (k Keys) Game() (Game, error) {
	r, err := k.resolve()
	if err != nil {
		return Game{}, err
	}
	seat, world := k.split(r)
	if world.Opponents == nil && world.Regimes == nil && r.defined == nil {
		return Game{Seat: seat}, nil
	}
	text, err := json.Marshal(world)
	if err := cmp.Or(err, checkSize(text)); err != nil {
		return Game{}, err
	}
	g := Game{seat, World(text), k.Rules}
	g.kept(func() resolution { return resolution{game: r} })
	return g, nil
}

// UnmarshalJSON reads a game's keys, in UTF-8 or UTF-16, and leaves it to [Keys.Game] to check them.
// A share may be a string such as "30%". A rules file reads as the one key Rules.
func (k *Keys) UnmarshalJSON(data []byte) (err error) {
	if files.FormatOf(data) == "forkgym-rules" {
		*k = Keys{}
		k.Rules, err = rules.Decode(data)
		return err
	}
	*k, err = readKeys(data)
	return err
}

// UnmarshalJSON reads a game as [Keys.UnmarshalJSON] does, and checks it. Missing keys have their default.
func (g *Game) UnmarshalJSON(data []byte) error {
	var keys Keys
	if err := keys.UnmarshalJSON(data); err != nil {
		return err
	}
	game, err := keys.Game()
	if err == nil {
		*g = game
	}
	return err
}

// MarshalJSON spells out the horizon and every default.
func (g Game) MarshalJSON() ([]byte, error) {
	keys, err := g.Keys()
	if err != nil {
		return nil, err
	}
	return json.Marshal(keys)
}

// UnmarshalMsgpack reads a map with the keys of the JSON object.
func (g *Game) UnmarshalMsgpack(data []byte) error {
	if err := checkSize(data); err != nil {
		return err
	}
	text, err := safepack.ToJSON(data)
	if err != nil {
		return err
	}
	return g.UnmarshalJSON(text)
}

// MarshalMsgpack writes a map with the keys of the JSON object.
func (g Game) MarshalMsgpack() ([]byte, error) {
	keys, err := g.Keys()
	if err != nil {
		return nil, err
	}
	return safepack.Marshal(keys)
}

func checkSize(data []byte) error {
	if len(data) > maxGameSize {
		return fmt.Errorf("the game has %d bytes, and the limit is %d: use smaller policies for its opponents", len(data), maxGameSize)
	}
	return nil
}

func readKeys(data []byte) (Keys, error) {
	if err := checkSize(data); err != nil {
		return Keys{}, err
	}
	type plain Keys // without its method, which would lead back here
	var keys plain
	if files.DecodePlain(data, &keys) != nil {
		keys = plain{}
		if err := files.DecodePlain(files.SharesAsNumbers(data), &keys); err != nil {
			return Keys{}, err
		}
	}
	if files.HasNull(data) {
		return Keys{}, errors.New("a parameter of the game is null: give a value, or leave it out for its default")
	}
	return Keys(keys), nil
}

// Keys joins the seat and the world into a copy of the game's keys, with the horizon and every default spelled out.
func (g Game) Keys() (k Keys, err error) {
	if g.World != "" {
		if k, err = readKeys([]byte(g.World)); err != nil {
			return k, fmt.Errorf("the world: %w", err)
		}
		if k.RegimeKeys != (RegimeKeys{Opponents: k.Opponents}) {
			return k, errors.New(`the world may have only "opponents", "regimes" and "stay", or a protocol and a goal: the other keys belong to the seat`)
		}
		for _, regime := range k.Regimes {
			if regime.shared() != (RegimeKeys{}) {
				return k, errors.New("a regime of the world sets alice, cap, horizon or p, which belong to the seat")
			}
		}
	}
	if g.Rules != nil && k.Digest == "" {
		return k, errors.New("the game has rules that its world does not name: make it with Keys.Game")
	}
	if k.isDefined() {
		k.Rules = g.Rules
		return k.withSeat(g.Seat), nil
	}
	s := g.Seat.Explicit()
	k.Alice, k.Cap, k.Horizon, k.P = &s.Alice, &s.Cap, &s.Horizon, &s.P
	// With opponents there is no Bob. A seat that has one anyway keeps him, so that he is refused.
	if !k.hasOpponents() || s != withoutBob(s) {
		k.Bob, k.Gamma1, k.Gamma2, k.Theta1, k.Theta2 = &s.Bob, &s.Gamma1, &s.Gamma2, &s.Theta1, &s.Theta2
	}
	return k, nil
}

func withoutBob(seat mining.Params) mining.Params {
	plain := mining.Default()
	plain.Alice, plain.Bob, plain.Cap, plain.Horizon, plain.P = seat.Alice, 0, seat.Cap, seat.Horizon, seat.P
	return plain
}

func (k Keys) hasOpponents() bool {
	return k.Opponents != nil || len(k.Regimes) > 0 && k.Regimes[0].Opponents != nil
}

// split returns Alice's seat, and the keys that it does not hold, with each opponent in its shortest form.
func (k Keys) split(r resolved) (mining.Params, Keys) {
	if r.defined != nil {
		return r.defined.split()
	}
	world := Keys{Stay: k.Stay}
	for i, given := range k.Regimes {
		world.Regimes = append(world.Regimes, RegimeKeys{
			Bob: given.Bob, Gamma1: given.Gamma1, Gamma2: given.Gamma2, Theta1: given.Theta1, Theta2: given.Theta2,
			Opponents: writeOpponents(r.regimes[i].opponents),
		})
	}
	if k.Regimes == nil {
		world.Opponents = writeOpponents(r.regimes[0].opponents)
	}
	return k.seat(), world
}

// shared returns the keys in which regimes may not differ.
func (k RegimeKeys) shared() RegimeKeys {
	return RegimeKeys{Alice: k.Alice, Cap: k.Cap, Horizon: k.Horizon, P: k.P}
}

// within returns a regime's keys, with those of the game around it for the missing ones.
func (k RegimeKeys) within(game RegimeKeys) RegimeKeys {
	return RegimeKeys{
		cmp.Or(k.Alice, game.Alice), cmp.Or(k.Bob, game.Bob),
		cmp.Or(k.Gamma1, game.Gamma1), cmp.Or(k.Gamma2, game.Gamma2), cmp.Or(k.Theta1, game.Theta1), cmp.Or(k.Theta2, game.Theta2),
		cmp.Or(k.Cap, game.Cap), cmp.Or(k.Horizon, game.Horizon), cmp.Or(k.P, game.P), cmp.Or(k.Opponents, game.Opponents),
	}
}

// params returns the parameters that the keys give, and the default for the others.
func (k RegimeKeys) params() mining.Params {
	d := mining.Default()
	return mining.Params{
		Alice: *cmp.Or(k.Alice, &d.Alice), Bob: *cmp.Or(k.Bob, &d.Bob),
		Gamma1: *cmp.Or(k.Gamma1, &d.Gamma1), Gamma2: *cmp.Or(k.Gamma2, &d.Gamma2),
		Theta1: *cmp.Or(k.Theta1, &d.Theta1), Theta2: *cmp.Or(k.Theta2, &d.Theta2),
		Cap: *cmp.Or(k.Cap, &d.Cap), Horizon: *cmp.Or(k.Horizon, &d.Horizon), P: *cmp.Or(k.P, &d.P),
	}
}

// seat returns Alice's seat: the game's own keys, and those that all regimes share as the first has them.
func (k Keys) seat() mining.Params {
	keys := k.RegimeKeys
	if len(k.Regimes) > 0 {
		keys = k.Regimes[0].shared().within(keys)
	}
	if k.hasOpponents() {
		return withoutBob(keys.params())
	}
	return keys.params()
}

package env

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// maxGameSize is the size in bytes of the longest game, which only inline policies come near.
const maxGameSize = 4 << 20

// gameJSON is a game as it is written. A nil stands for a missing key.
type gameJSON struct {
	regimeJSON
	Stay    *float64     `json:"stay,omitempty"`
	Regimes []regimeJSON `json:"regimes,omitempty"`
}

// regimeJSON has the keys that a regime may override.
type regimeJSON struct {
	Alice     *float64        `json:"alice,omitempty"`
	Bob       *float64        `json:"bob,omitempty"`
	Gamma1    *float64        `json:"gamma1,omitempty"`
	Gamma2    *float64        `json:"gamma2,omitempty"`
	Theta1    *float64        `json:"theta1,omitempty"`
	Theta2    *float64        `json:"theta2,omitempty"`
	Cap       *int            `json:"cap,omitempty"`
	Horizon   *int            `json:"horizon,omitempty"`
	P         *float64        `json:"p,omitempty"`
	Opponents *[]opponentJSON `json:"opponents,omitempty"`
}

type opponentJSON struct {
	Power *float64       `json:"power"`
	Plays *safepack.JSON `json:"plays"` // a name, or a policy file's object
}

// UnmarshalJSON reads a game, in UTF-8 or UTF-16, and checks it. Missing keys have their default.
func (g *Game) UnmarshalJSON(data []byte) error {
	doc, err := readGame(data)
	if err != nil {
		return err
	}
	r, err := doc.resolve()
	if err != nil {
		return err
	}
	*g = Game{Seat: doc.seat()}
	if world := doc.world(r); world.Opponents != nil || world.Regimes != nil {
		text, err := json.Marshal(world)
		if err := cmp.Or(err, checkSize(text)); err != nil {
			return err
		}
		g.World = World(text)
		g.kept(func() resolution { return resolution{game: r} })
	}
	return nil
}

// MarshalJSON spells out the horizon and every default.
func (g Game) MarshalJSON() ([]byte, error) {
	doc, err := g.document()
	if err != nil {
		return nil, err
	}
	return json.Marshal(doc)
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
	doc, err := g.document()
	if err != nil {
		return nil, err
	}
	return safepack.Marshal(doc)
}

func checkSize(data []byte) error {
	if len(data) > maxGameSize {
		return fmt.Errorf("the game has %d bytes, and the limit is %d: use smaller policies for its opponents", len(data), maxGameSize)
	}
	return nil
}

func readGame(data []byte) (doc gameJSON, err error) {
	if err := checkSize(data); err != nil {
		return doc, err
	}
	if err := files.DecodePlain(data, &doc); err != nil {
		return doc, err
	}
	if files.HasNull(data) {
		return doc, errors.New("a parameter of the game is null: give a value, or leave it out for its default")
	}
	return doc, nil
}

// document joins the seat and the world.
func (g Game) document() (doc gameJSON, err error) {
	if g.World != "" {
		if doc, err = readGame([]byte(g.World)); err != nil {
			return doc, fmt.Errorf("the world: %w", err)
		}
		if doc.regimeJSON != (regimeJSON{Opponents: doc.Opponents}) {
			return doc, errors.New(`the world may have only "opponents", "regimes" and "stay": the other keys belong to the seat`)
		}
		for _, regime := range doc.Regimes {
			if regime.shared() != (regimeJSON{}) {
				return doc, errors.New("a regime of the world sets alice, cap, horizon or p, which belong to the seat")
			}
		}
	}
	s := g.Seat.Explicit()
	doc.Alice, doc.Cap, doc.Horizon, doc.P = &s.Alice, &s.Cap, &s.Horizon, &s.P
	// With opponents there is no Bob. A seat that has one anyway keeps him, so that he is refused.
	if !doc.hasOpponents() || s != withoutBob(s) {
		doc.Bob, doc.Gamma1, doc.Gamma2, doc.Theta1, doc.Theta2 = &s.Bob, &s.Gamma1, &s.Gamma2, &s.Theta1, &s.Theta2
	}
	return doc, nil
}

func withoutBob(seat mining.Params) mining.Params {
	plain := mining.Default()
	plain.Alice, plain.Bob, plain.Cap, plain.Horizon, plain.P = seat.Alice, 0, seat.Cap, seat.Horizon, seat.P
	return plain
}

func (doc gameJSON) hasOpponents() bool {
	return doc.Opponents != nil || len(doc.Regimes) > 0 && doc.Regimes[0].Opponents != nil
}

// world returns the keys that the seat does not hold, with each opponent in its shortest form.
func (doc gameJSON) world(r resolved) gameJSON {
	world := gameJSON{Stay: doc.Stay}
	for i, given := range doc.Regimes {
		world.Regimes = append(world.Regimes, regimeJSON{
			Bob: given.Bob, Gamma1: given.Gamma1, Gamma2: given.Gamma2, Theta1: given.Theta1, Theta2: given.Theta2,
			Opponents: writeOpponents(r.regimes[i].opponents),
		})
	}
	if doc.Regimes == nil {
		world.Opponents = writeOpponents(r.regimes[0].opponents)
	}
	return world
}

// shared returns the keys in which regimes may not differ.
func (k regimeJSON) shared() regimeJSON {
	return regimeJSON{Alice: k.Alice, Cap: k.Cap, Horizon: k.Horizon, P: k.P}
}

// within returns a regime's keys, with those of the game around it for the missing ones.
func (k regimeJSON) within(game regimeJSON) regimeJSON {
	return regimeJSON{
		cmp.Or(k.Alice, game.Alice), cmp.Or(k.Bob, game.Bob),
		cmp.Or(k.Gamma1, game.Gamma1), cmp.Or(k.Gamma2, game.Gamma2), cmp.Or(k.Theta1, game.Theta1), cmp.Or(k.Theta2, game.Theta2),
		cmp.Or(k.Cap, game.Cap), cmp.Or(k.Horizon, game.Horizon), cmp.Or(k.P, game.P), cmp.Or(k.Opponents, game.Opponents),
	}
}

// params returns the parameters that the keys give, and the default for the others.
func (k regimeJSON) params() mining.Params {
	d := mining.Default()
	return mining.Params{
		Alice: *cmp.Or(k.Alice, &d.Alice), Bob: *cmp.Or(k.Bob, &d.Bob),
		Gamma1: *cmp.Or(k.Gamma1, &d.Gamma1), Gamma2: *cmp.Or(k.Gamma2, &d.Gamma2),
		Theta1: *cmp.Or(k.Theta1, &d.Theta1), Theta2: *cmp.Or(k.Theta2, &d.Theta2),
		Cap: *cmp.Or(k.Cap, &d.Cap), Horizon: *cmp.Or(k.Horizon, &d.Horizon), P: *cmp.Or(k.P, &d.P),
	}
}

// seat returns Alice's seat: the game's own keys, and those that all regimes share as the first has them.
func (doc gameJSON) seat() mining.Params {
	keys := doc.regimeJSON
	if len(doc.Regimes) > 0 {
		keys = doc.Regimes[0].shared().within(keys)
	}
	if doc.hasOpponents() {
		return withoutBob(keys.params())
	}
	return keys.params()
}

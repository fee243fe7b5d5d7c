package env

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/internal/arena"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// opponent is a seat of the arena whose strategy is fixed.
type opponent struct {
	power    float64
	name     string // a scripted strategy's, or a stored one's kind and digest
	plays    json.RawMessage
	strategy strategy.Strategy
	memories int // the highest memory of the strategy
}

// allPower allows for typed shares that sum to 1, and fall short of it by rounding.
const allPower = 1 - 1e-12

// readOpponents never returns nil without an error, since nil means the paper's game.
func readOpponents(given []OpponentKeys, seat mining.Params) ([]opponent, error) {
	if len(given) >= arena.MaxSeats {
		return nil, fmt.Errorf("there are %d opponents, and the arena has %d seats, Alice's among them", len(given), arena.MaxSeats)
	}
	opponents, total := make([]opponent, len(given)), seat.Alice
	for i, o := range given {
		var err error
		if opponents[i], err = o.read(seat); err != nil {
			return nil, fmt.Errorf("opponent %d: %w", i+1, err)
		}
		total += *o.Power
	}
	if total > allPower {
		return nil, fmt.Errorf("alice and her opponents have %.6g of the power, which leaves none for honest miners: their sum must be below 1", total)
	}
	return opponents, nil
}

func writeOpponents(opponents []opponent) *[]OpponentKeys {
	if opponents == nil {
		return nil
	}
	list := []OpponentKeys{}
	for _, o := range opponents {
		list = append(list, OpponentKeys{&o.power, o.plays})
	}
	return &list
}

func (o OpponentKeys) read(seat mining.Params) (read opponent, err error) {
	switch {
	case o.Power == nil || o.Plays == nil:
		return read, errors.New(`it needs a "power" and what it "plays", as in {"power": 0.3, "plays": "bsm"}`)
	case !(*o.Power > 0 && *o.Power < 1):
		return read, fmt.Errorf("its power is %v: it must be a share above 0 and below 1", *o.Power)
	}
	if json.Unmarshal(o.Plays, &read.name) == nil {
		read.strategy, err = strategy.Named(read.name, seat)
		if err != nil && strings.ContainsAny(read.name, `./\`) {
			err = fmt.Errorf("%w, or put a policy file's content here in place of its path", err)
		}
		read.name = strings.ToLower(read.name)
		read.plays = fmt.Appendf(nil, "%q", read.name)
	} else if read, err = readStored(o.Plays, seat); err != nil {
		err = fmt.Errorf("its policy: %w", err)
	}
	read.power = *o.Power
	return read, err
}

// readStored reads a policy file that stands inside a game.
func readStored(text []byte, seat mining.Params) (o opponent, err error) {
	file, err := strategy.Decode(text)
	if err != nil {
		return o, err
	}
	own, err := seatOf(file)
	if err != nil {
		return o, err
	}
	if own.Cap != seat.Cap {
		return o, fmt.Errorf("it is for cap %d, and this game has cap %d", own.Cap, seat.Cap)
	}
	if size := len(file.Table) + len(file.Controller); size > strategy.MaxNodes {
		return o, fmt.Errorf("it has %d entries, and the limit for an opponent is %d", size, strategy.MaxNodes)
	}
	nodes, err := file.Nodes(own)
	if err != nil {
		return o, err
	}
	if len(file.Controller) > 0 {
		o.name, o.strategy, o.memories = "controller", strategy.Controller(nodes, seat), len(nodes)
	} else {
		o.name, o.strategy = "table", strategy.Table(nodes, seat)
		slices.SortFunc(file.Table, strategy.Entry.Compare)
	}

	// The game keeps only what decides play. A policy's own game may hold policies in turn, without end.
	file.Version, file.Notes, file.Task, file.Game = 1, "", "", nil
	entries, err := json.Marshal(file)
	if err != nil {
		return o, err
	}
	o.name += "-" + files.Digest(entries)[:12]
	file.Game = fmt.Appendf(nil, `{"cap":%d,"horizon":%d}`, own.Cap, own.Explicit().Horizon)
	o.plays, err = json.Marshal(file)
	return o, err
}

var errDefinedOpponent = errors.New("it is for a protocol or for rules of their own, and an opponent needs the paper's observation and actions")

// seatOf returns the seat that a policy was made for. The rest of its game does not matter to an opponent.
func seatOf(file *strategy.File) (mining.Params, error) {
	if file.Task != "" {
		task, err := Lookup(file.Task)
		if err == nil && task.Config.Whole().Defined() {
			err = errDefinedOpponent
		}
		return task.Config.Game, err
	}
	doc, err := readKeys(file.Game)
	if err != nil {
		return mining.Params{}, fmt.Errorf("its game: %w", err)
	} else if doc.isDefined() {
		return mining.Params{}, errDefinedOpponent
	}
	seat := withoutBob(doc.seat())
	return seat, seat.Validate()
}

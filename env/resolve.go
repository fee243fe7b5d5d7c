package env

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// The limits of a game with regimes. docs/limits.md lists them.
const (
	maxRegimes = 16
	maxStay    = 1e6
)

// A world of more than longWorld bytes holds policies, and may take a second to read.
const longWorld = 1 << 12

var longGames = recent[resolution]{size: 4}

type resolution struct {
	game resolved
	err  error
}

// resolve reads and checks the game. Callers share the result, and must not change it.
func (g Game) resolve() (resolved, error) {
	r := g.kept(func() (r resolution) {
		var k Keys
		k, r.err = g.Keys()
		if r.err == nil {
			r.game, r.err = k.resolve()
		}
		return r
	})
	return r.game, r.err
}

// kept returns what read does, and keeps that for the next call if the world is long.
func (g Game) kept(read func() resolution) resolution {
	if len(g.World) > longWorld && len(g.World) <= maxGameSize {
		return longGames.get(g, read)
	}
	return read()
}

// resolve applies the defaults and the overrides, and checks the result.
func (k Keys) resolve() (resolved, error) {
	if k.isDefined() {
		d, err := k.resolveDefined()
		return resolved{defined: d}, err
	} else if err := k.checkUndefined(); err != nil {
		return resolved{}, err
	}
	switch {
	case k.Regimes == nil && k.Stay == nil:
		only, err := k.RegimeKeys.resolve()
		return resolved{regimes: []regime{only}}, err
	case k.Regimes == nil:
		return resolved{}, errors.New("stay says how long a regime lasts, and the game has no regimes: give them, or leave it out")
	case len(k.Regimes) < 1 || len(k.Regimes) > maxRegimes:
		return resolved{}, fmt.Errorf("the game has %d regimes: give from 1 to %d", len(k.Regimes), maxRegimes)
	case k.Stay == nil:
		return resolved{}, errors.New(`a game with regimes needs "stay", the mean number of slots until the regime is drawn again, such as 256`)
	case !(*k.Stay >= 1 && *k.Stay <= maxStay):
		return resolved{}, fmt.Errorf("stay is %v: it must be from 1 to %.0f slots", *k.Stay, maxStay)
	case k.policyBytes() > maxGameSize:
		return resolved{}, fmt.Errorf("the opponents' policies have %d bytes once they stand in each regime, and the limit is %d: use smaller ones, or fewer regimes",
			k.policyBytes(), maxGameSize)
	}
	r := resolved{stay: *k.Stay}
	for i, keys := range k.Regimes {
		next, err := keys.within(k.RegimeKeys).resolve()
		r.regimes = append(r.regimes, next)
		if err == nil {
			err = next.checkBeside(r.regimes[0])
		}
		if err != nil {
			return resolved{}, fmt.Errorf("regime %d: %w", i+1, err)
		}
	}
	return r, nil
}

// policyBytes returns the size of what the opponents play, summed over the regimes.
func (k Keys) policyBytes() (size int) {
	for _, keys := range k.Regimes {
		for _, o := range *cmp.Or(keys.Opponents, k.Opponents, new([]OpponentKeys)) {
			size += len(o.Plays)
		}
	}
	return size
}

func (k RegimeKeys) resolve() (r regime, err error) {
	r.seat = k.params().Explicit()
	if k.Opponents == nil {
		return r, r.seat.Validate()
	}
	if k.Bob != nil || k.Gamma1 != nil || k.Gamma2 != nil || k.Theta1 != nil || k.Theta2 != nil {
		return r, errors.New("opponents take the place of bob and of the tie shares gamma1, gamma2, theta1 and theta2: give one or the other")
	}
	r.seat = withoutBob(r.seat)
	if err := r.seat.Validate(); err != nil {
		return r, err
	}
	r.opponents, err = readOpponents(*k.Opponents, r.seat)
	return r, err
}

// checkBeside tells whether play can pass between this regime and the first without Alice being told.
func (r regime) checkBeside(first regime) error {
	if err := withoutBob(r.seat).Match(withoutBob(first.seat)); err != nil {
		return fmt.Errorf("%w as in regime 1: all regimes share alice, cap, horizon and p", err)
	}
	switch {
	case (r.opponents == nil) != (first.opponents == nil):
		return errors.New("it is not of the same kind as regime 1: either all regimes have opponents, or none has")
	case len(r.opponents) != len(first.opponents):
		return fmt.Errorf("it has %d opponents, and regime 1 has %d: all must have the same number", len(r.opponents), len(first.opponents))
	case slices.ContainsFunc(r.opponents, func(o opponent) bool { return o.memories > 0 }):
		return errors.New("an opponent plays a controller, whose memory would mean nothing in another regime: use a table or a name")
	}
	return nil
}

package uncap

import (
	"context"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestRaiseStopsWhenAllAnswersSettleOrItMust(t *testing.T) {
	for want, answers := range map[string][][]Answer{
		"settled at cap 24":     {{{1, 0}, {2, 0}}, {{1, 0}, {1.9, 0}}, {{1, 0}, {1.90001, 0}}, {{9, 0}, {9, 0}}},
		"settled at cap 16":     {{{1, 0.1}}, {{1.2, 0.1}}, {{9, 0.1}}},
		"NOT SETTLED at cap 32": {{{1, 0}}, {{2, 0}}, {{3, 0}}, {{4, 0}}, {{4, 0}}},
		"NOT SETTLED at cap 16": {{{1, 0}}, {{2, 0}}},
		"NOT SETTLED: the game is too large to solve past cap 8": {{{1, 0}}},
	} {
		last, outcome, err := Raise(t.Context(), env.Game{Seat: mining.Default()}, 32, func(_ context.Context, p *baselines.Problem) ([]Answer, error) {
			if rung := p.Config.Game.Cap/Step - 1; rung < len(answers) {
				return answers[rung], nil
			}
			return nil, pomdp.ErrTooLarge
		})
		if err != nil || !strings.HasPrefix(outcome.String(), want) || last.Config.Game.Cap != outcome.Cap {
			t.Errorf("got %q and %v, want %q", outcome, err, want)
		}
	}
}

func TestALargeGameGoesOnToALargerCapOnlyIfItStillRises(t *testing.T) {
	defer func(usual int) { manyStates = usual }(manyStates)
	manyStates = 100
	for alice, rises := range map[float64]bool{0.2: false, 0.45: true} {
		keys := env.Keys{Protocol: "nakamoto"}
		keys.Alice, keys.Cap = &alice, new(16)
		larger := testkit.Must(Check(t.Context(), &baselines.Problem{Config: testkit.Must(keys.Game()).Config()}))
		if (larger != nil) != rises || rises && larger.Settled {
			t.Errorf("at %v the check gives %+v", alice, larger)
		}
	}
}

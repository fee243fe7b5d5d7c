package mining_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/mining"
)

func TestBadParametersAreNamed(t *testing.T) {
	for phrase, spoil := range map[string]func(*mining.Params){
		"their sum must be below 1":   func(p *mining.Params) { p.Alice, p.Bob = 0.7, 0.3 },
		"alice is NaN":                func(p *mining.Params) { p.Alice = math.NaN() },
		"alice is 0":                  func(p *mining.Params) { p.Alice = 0 },
		"bob is -0.1":                 func(p *mining.Params) { p.Bob = -0.1 },
		"gamma2 is +Inf":              func(p *mining.Params) { p.Gamma2 = math.Inf(1) },
		"their sum must be at most 1": func(p *mining.Params) { p.Theta1 = 0.7 },
		"p is 0":                      func(p *mining.Params) { p.P = 0 },
		"cap is 0":                    func(p *mining.Params) { p.Cap = 0 },
		"from 1 to 200":               func(p *mining.Params) { p.Cap = 201 },
		"horizon is 1":                func(p *mining.Params) { p.Horizon = 1 },
	} {
		p := mining.Default()
		spoil(&p)
		_, err := mining.Compile(t.Context(), p)
		testkit.Fails(t, err, phrase)
	}
}

func TestMatch(t *testing.T) {
	written := mining.Default().Explicit()
	written.Theta1 = 0.3333333333
	if err := mining.Default().Match(written); err != nil {
		t.Error(err)
	}
	written.Horizon = 5
	testkit.Fails(t, mining.Default().Match(written), "horizon is 4, not 5")
}

func TestAHugeGameIsRefused(t *testing.T) {
	p := mining.Default()
	p.Cap = mining.MaxCap
	_, err := mining.Compile(t.Context(), p)
	testkit.Fails(t, err, "the limit is 2500000 states")
	if !errors.Is(err, pomdp.ErrTooLarge) {
		t.Errorf("%v is no ErrTooLarge", err)
	}
}

func TestReachableStates(t *testing.T) {
	for limit, want := range map[int]int{5: 19_937, 8: 447_003} {
		p := mining.Default()
		p.Cap = limit
		if got := testkit.Must(mining.Compile(t.Context(), p)).Model.States(); got != want {
			t.Errorf("cap %d has %d states, want %d", limit, got, want)
		}
	}
}

func TestALopsidedGameIsRefused(t *testing.T) {
	p := mining.Default()
	p.Cap, p.Horizon = 40, 6
	_, err := mining.Compile(t.Context(), p)
	testkit.Fails(t, err, "the limit is 2500000 states")
}

func BenchmarkRefusal(b *testing.B) {
	for _, size := range [][2]int{{200, 5}, {3, 1000}, {9, 20}, {10, 12}} {
		b.Run(fmt.Sprintf("cap %d, horizon %d", size[0], size[1]), func(b *testing.B) {
			p := mining.Default()
			p.Cap, p.Horizon = size[0], size[1]
			for b.Loop() {
				_, err := mining.Compile(b.Context(), p)
				testkit.Fails(b, err, "too large")
			}
		})
	}
}

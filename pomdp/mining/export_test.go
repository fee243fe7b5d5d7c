package mining_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// The file is read back, and must give every action the effect of its coerced one.
func TestExportHoldsTheRules(t *testing.T) {
	const rho = 0.35
	p := mining.Default()
	p.Cap = 2
	game := testkit.Must(mining.Compile(t.Context(), p))
	var file strings.Builder
	testkit.Do(game.Export(t.Context(), &file, 0.99, rho))
	if !strings.Contains(file.String(), "discount: 0.99\nvalues: reward\nstates: 353\nactions: 4\nobservations: o0_0_0_0_0 ") {
		t.Errorf("the file opens with %.400s", file.String())
	}

	moves, rewards, names := map[[3]int]float64{}, map[[2]int]float64{}, map[int]string{}
	for line := range strings.Lines(file.String()) {
		var action, s, next int
		var x float64
		var name string
		if _, err := fmt.Sscanf(line, "T: %d : %d : %d %g", &action, &s, &next, &x); err == nil {
			moves[[3]int{s, action, next}] = x // as in the format, a second line would replace the first
		} else if _, err := fmt.Sscanf(line, "R: %d : %d : * : * %g", &action, &s, &x); err == nil {
			rewards[[2]int{s, action}] = x
		} else if _, err := fmt.Sscanf(line, "O: * : %d : %s 1.0", &s, &name); err == nil {
			names[s] = name
		}
	}
	for s := range game.Model.States() {
		state := game.States.Value(int32(s))
		if want := strings.NewReplacer("[", "o", " ", "_", "]", "").Replace(fmt.Sprint(state.Observe().Vector())); names[s] != want {
			t.Fatalf("state %d shows %q, want %q", s, names[s], want)
		}
		for action := range p.Actions() {
			var reward float64
			for _, o := range p.Outcomes(nil, state, p.Coerce(state.Observe(), action)) {
				next, _ := game.States.Number(o.Next)
				moves[[3]int{s, action, int(next)}] -= o.Prob
				reward += o.Prob * ((1-rho)*float64(o.Own) - rho*float64(o.Others))
			}
			testkit.Near(t, "a reward", rewards[[2]int{s, action}], reward, 1e-12)
		}
	}
	for move, rest := range moves {
		testkit.Near(t, fmt.Sprint("the error of ", move), rest, 0, 1e-12)
	}
	testkit.Fails(t, game.Export(t.Context(), io.Discard, 1, rho), "between 0 and 1")
}

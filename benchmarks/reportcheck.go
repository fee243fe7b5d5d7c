package benchmarks

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Limits of a result file.
const (
	maxName  = 64   // characters
	maxNotes = 2000 // characters
	maxSeeds = 100  // runs of one agent on one task

	// maxStderr is above what any agent can have in the full sample. A larger one would excuse any claim.
	maxStderr = 0.01

	// luck is by how many standard errors a sampled revenue may pass 0 or 1, as that of an agent that never wins does.
	luck = 6
)

// custom is the Task of a run on a custom game.
const custom = "custom"

func (r *Report) validate() error {
	if len(r.Entries) == 0 {
		return errors.New(`it has no "entries"`)
	}
	seen := map[string]bool{}
	for _, entry := range r.Entries {
		if seen[entry.Agent] {
			return fmt.Errorf("the agent %q has two entries: merge their runs", entry.Agent)
		}
		seen[entry.Agent] = true
		if err := entry.validate(); err != nil {
			return err
		}
	}
	return nil
}

// checkLabel tells before a long run whether the entry's name, class and notes could be saved.
func (e *Entry) checkLabel() error {
	hidden := func(r rune) bool { return !unicode.IsPrint(r) }
	control := func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }
	switch {
	case e.Agent == "" || e.Agent != strings.TrimSpace(e.Agent) || utf8.RuneCountInString(e.Agent) > maxName ||
		!utf8.ValidString(e.Agent) || strings.ContainsFunc(e.Agent, hidden):
		return fmt.Errorf("the agent's name is %.80q: it must be 1 to %d printable characters, with no space at either end", e.Agent, maxName)
	case utf8.RuneCountInString(e.Notes) > maxNotes || strings.ContainsFunc(e.Notes, control):
		return fmt.Errorf("the notes of %q must be at most %d characters, with no control characters", e.Agent, maxNotes)
	}
	return e.Class.Validate()
}

func (e *Entry) validate() error {
	if err := e.checkLabel(); err != nil {
		return err
	}
	if len(e.Records) == 0 {
		return fmt.Errorf(`the agent %q has no "runs"`, e.Agent)
	}
	seeds := map[string][]uint64{}
	for _, record := range e.Records {
		err, game, seed := record.validate(e.Class), record.gameKey(), seedOf(record.Training)
		if slices.Contains(seeds[game], seed) {
			err = fmt.Errorf("two runs have the training seed %d: keep one", seed)
		} else if len(seeds[game]) == maxSeeds {
			err = fmt.Errorf("it has more than %d runs", maxSeeds)
		}
		if err != nil {
			return fmt.Errorf("%q on %.64q: %w", e.Agent, record.Task, err)
		}
		seeds[game] = append(seeds[game], seed)
	}
	return nil
}

func (r *Record) validate(class baselines.Class) error {
	game, err := r.checkGame()
	if err != nil {
		return err
	}
	within := func(x, high float64) bool { return x >= 0 && x <= high }
	defined := game.Defined()
	switch {
	case defined != (r.Value != nil) || defined != (r.Effects != nil):
		return errors.New(`a run has a "value" and "effects" if its game is a protocol or a user's rules, and only then`)
	case r.Share() != nil && !within(r.Revenue+luck*r.Stderr, 1+2*luck*r.Stderr) || !within(r.Coerced, 1+1e-9):
		return errors.New("revenue and coerced must be shares from 0 to 1")
	case r.Share() != nil && game.Goal().Name == rules.Revenue && math.Abs(r.Figure()-r.Revenue) > 1e-9:
		return errors.New(`its goal is revenue, so its "value" must be its "revenue"`)
	case r.Stderr < 0 || r.Game == nil && !(r.Stderr <= maxStderr):
		return fmt.Errorf("its stderr is %v: on a task it must be from 0 to %v", r.Stderr, maxStderr)
	case r.Game == nil && r.Score == nil || r.Ceiling == nil || r.Forkgym == "":
		return errors.New(`it needs a "score", a "ceiling" and the "forkgym" version`)
	case r.FullView && class != baselines.FullView:
		return fmt.Errorf("it saw Bob's chain, so its class must be %s, not %s", baselines.FullView, class)
	case r.History < 0 || r.History > env.MaxHistory:
		return fmt.Errorf("its history is %d: it must be from 0 to %d", r.History, env.MaxHistory)
	case r.Training != nil && (r.Training.Steps < 0 || r.Training.Seconds < 0):
		return errors.New("its training steps and seconds cannot be negative")
	case r.Budget != 0 && (r.Training == nil || r.Training.Steps > r.Budget):
		return fmt.Errorf(`it has a budget of %d steps, so it needs its "training", with no more than those`, r.Budget)
	}
	return cmp.Or(r.checkCurve(), r.followsProtocol(game))
}

// checkGame returns the game that the run names.
func (r *Record) checkGame() (env.Game, error) {
	if r.Task == custom {
		if r.Game == nil || r.Bounds == nil {
			return env.Game{}, errors.New(`a run on a custom game needs its "game" and its "bounds"`)
		}
		return *r.Game, r.Game.Validate()
	}
	task, err := env.Lookup(r.Task)
	switch {
	case err != nil:
	case task.ID != r.Task:
		err = fmt.Errorf("the task must be given by its exact ID, such as %s", task.ID)
	case r.Game != nil || r.Bounds != nil:
		err = errors.New(`a task fixes its "game" and its "bounds": leave them out`)
	}
	return task.Config.Whole(), err
}

func (r *Record) followsProtocol(game env.Game) error {
	full := Full(0).Fit(game)
	switch {
	case r.Method == Exact && r.Exact && r.Stderr == 0 && r.Sample == nil:
		return nil
	case r.Method != Regret || r.Exact || r.Sample == nil || r.Sample.TooShort && r.Game == nil:
		return errors.New(`it must be either exact, with stderr 0, or have the method "regret" and a "sample"`)
	case r.Sample.Sampling != Full(r.Sample.Seed).Fit(game):
		return fmt.Errorf("it was sampled in %d lanes of %d slots, and the protocol has %d of %d", r.Sample.Lanes, r.Sample.Slots, full.Lanes, full.Slots)
	}
	return nil
}

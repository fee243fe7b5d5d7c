package env

import (
	"fmt"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/internal/suggest"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/protocols"
)

// Task is a named environment. Its ID fixes the rules, the random stream, the
// episode length and ρ; a change to any of them is a new version.
type Task struct {
	ID      string
	Summary string
	Config  Config
}

// Tasks returns the suite "paper". Each task's ρ is its ceiling to four decimals.
func Tasks() []Task {
	return []Task{
		task("Solo-v0", 0.35, 0, 8, 1, 0.4281, "no Bob, so nothing is hidden: checks a learner's plumbing", ""),
		task("Duel-v0", 0.35, 0.35, 2, 0.9, 0.3749, "the smallest game against Bob", ""),
		task("Rivals-v0", 0.3, 0.3, 3, 0.9, 0.3322, "the default game: two equal attackers", ""),
		task("Fog-v0", 0.4, 0.3, 3, 0.5, 0.5048, "half of the slots are idle, so silence says little", ""),
		task("Underdog-v0", 0.35, 0.4, 3, 0.9, 0.3893, "a stronger Bob: memory pays most here", ""),
		task("Cascade-v0", 0.35, 0.35, 4, 0.9, 0.4279, "chain reactions: Bob can overturn what looked settled", ""),
		task("Deep-v0", 0.35, 0.35, 6, 0.8, 0.4581, "long hidden chains and a large state space", ""),
	}
}

func task(id string, alice, bob float64, limit int, p, rho float64, summary string, world World) Task {
	game := mining.Default()
	game.Alice, game.Bob, game.Cap, game.P = alice, bob, limit, p
	return Task{id, summary, Config{Game: game, World: world, Rho: rho, EpisodeLength: DefaultEpisodeLength}}
}

// frontier returns the tasks in which Alice does not know her rivals, or faces others than Bob.
func frontier() []Task {
	return []Task{
		task("Probe-v0", 0.25, 0, 4, 1, 0.2846, "she wins all ties or none, and must risk a block to find out which",
			`{"stay":256,"regimes":[{"gamma1":0},{"gamma1":1}]}`),
		task("Tides-v0", 0.3, 0.3, 3, 0.9, 0.3506, "the network favours now her and now Bob, for hundreds of slots",
			`{"stay":512,"regimes":[{"gamma1":0,"gamma2":1,"theta1":0,"theta2":1},{"gamma1":1,"gamma2":0,"theta1":1,"theta2":0}]}`),
		task("Stubborn-v0", 0.3, 0, 3, 0.9, 0.3764, "a rival who keeps every tie going",
			`{"opponents":[{"power":0.3,"plays":"stubborn"}]}`),
		task("Crowd-v0", 0.3, 0, 3, 0.9, 0.3748, "two selfish rivals",
			`{"opponents":[{"power":0.25,"plays":"bsm"},{"power":0.2,"plays":"bsm"}]}`),
		task("Stranger-v0", 0.3, 0, 3, 0.9, 0.3349, "a rival who is by turns honest, selfish or stubborn",
			`{"stay":256,"regimes":[{"opponents":[{"power":0.3,"plays":"honest"}]},`+
				`{"opponents":[{"power":0.3,"plays":"bsm"}]},{"opponents":[{"power":0.3,"plays":"stubborn"}]}]}`),
	}
}

// protocolTasks returns the tasks in which Alice attacks a protocol alone. Where the goal is not revenue, ρ is 0.
func protocolTasks() []Task {
	attack := func(id string, alice, gamma float64, limit int, rho float64, summary string, world World) Task {
		seat := mining.Params{Alice: alice, Gamma1: gamma, Cap: limit, P: 1}
		return Task{id, summary, Config{Game: seat, World: world, Rho: rho, EpisodeLength: DefaultEpisodeLength}}
	}
	return []Task{
		attack("Reorg-v0", 0.33, 0, 30, 0, "deep reorgs: one reward in 179 steps, after a long wait",
			`{"protocol":"nakamoto","stale":0,"finality":0,"goal":"reorgs","depth":11}`),
		attack("Spend-v0", 0.3, 0.5, 30, 0, "double spending: rare, large rewards",
			`{"protocol":"nakamoto","stale":0,"finality":0,"goal":"double-spend","depth":6,"payment":10}`),
		attack("Perish-v0", 0.35, 0, 20, 0.3942, "publish or perish: 33,190 states, all in view",
			`{"protocol":"publish-or-perish","lead":3,"goal":"revenue"}`),
		attack("Split-v0", 0.4, 0.5, 20, 0.4939, "reward splitting: rewards that come late",
			`{"protocol":"reward-splitting","window":6,"goal":"revenue"}`),
	}
}

func everyTask() []Task { return slices.Concat(Tasks(), frontier(), protocolTasks()) }

// Suite returns the tasks of the suite "paper", "frontier" or "protocols", or of a list such as
// "paper,protocols". The suite "all" is the first two: the twelve tasks with the paper's five integers.
func Suite(name string) (tasks []Task, _ error) {
	suites := map[string][]Task{"paper": Tasks(), "frontier": frontier(), "protocols": protocolTasks(), "all": append(Tasks(), frontier()...)}
	for name := range strings.SplitSeq(name, ",") {
		suite, ok := suites[strings.ToLower(strings.TrimSpace(name))]
		if !ok {
			return nil, suggest.Unknown("suite", name, []string{"paper", "frontier", "protocols", "all"})
		}
		tasks = append(tasks, slices.DeleteFunc(slices.Clone(suite), func(t Task) bool { return slices.Contains(tasks, t) })...)
	}
	return tasks, nil
}

// Lookup finds a task of any suite by its ID, in any letter case. Without a version it finds the newest.
func Lookup(name string) (Task, error) {
	name = strings.TrimPrefix(name, "forkgym/") // as Gymnasium has it
	var found Task
	var ids []string
	for _, task := range everyTask() {
		if strings.EqualFold(name, task.ID) || strings.EqualFold(name, unversioned(task.ID)) {
			found = task
		}
		ids = append(ids, task.ID)
	}
	if found.ID != "" {
		return found, nil
	}
	if protocol, err := protocols.Lookup(name); err == nil {
		return Task{}, fmt.Errorf("%s is no task: give it as the protocol of a custom game", protocol.Name)
	}
	if name == unversioned(name) {
		for i, id := range ids {
			ids[i] = unversioned(id)
		}
	}
	return Task{}, suggest.Unknown("task", name, ids)
}

// TaskOf returns the task that plays the paper's game with these parameters, if there is one.
// For a game of any world, use [Game.Task].
func TaskOf(game mining.Params) (Task, bool) { return Game{Seat: game}.Task() }

func unversioned(id string) string {
	name, _, _ := strings.Cut(id, "-")
	return name
}

package env

import (
	"strings"

	"github.com/forkgym/forkgym/internal/suggest"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// Task is a named environment. Its ID fixes the rules, the random stream, the
// episode length and ρ; a change to any of them is a new version.
type Task struct {
	ID      string
	Summary string
	Config  Config
}

// Tasks returns the suite. Each task's ρ is its ceiling to four decimals.
func Tasks() []Task {
	task := func(id string, alice, bob float64, limit int, p, rho float64, summary string) Task {
		game := mining.Default()
		game.Alice, game.Bob, game.Cap, game.P = alice, bob, limit, p
		return Task{id, summary, Config{Game: game, Rho: rho, EpisodeLength: DefaultEpisodeLength}}
	}
	return []Task{
		task("Solo-v0", 0.35, 0, 8, 1, 0.4281, "no Bob, so nothing is hidden: checks a learner's plumbing"),
		task("Duel-v0", 0.35, 0.35, 2, 0.9, 0.3749, "the smallest game against Bob"),
		task("Rivals-v0", 0.3, 0.3, 3, 0.9, 0.3322, "the default game: two equal attackers"),
		task("Fog-v0", 0.4, 0.3, 3, 0.5, 0.5048, "half of the slots are idle, so silence says little"),
		task("Underdog-v0", 0.35, 0.4, 3, 0.9, 0.3893, "a stronger Bob: memory pays most here"),
		task("Cascade-v0", 0.35, 0.35, 4, 0.9, 0.4279, "chain reactions: Bob can overturn what looked settled"),
		task("Deep-v0", 0.35, 0.35, 6, 0.8, 0.4581, "long hidden chains and a large state space"),
	}
}

// Lookup finds a task by its ID, in any letter case. Without a version it finds the newest.
func Lookup(name string) (Task, error) {
	name = strings.TrimPrefix(name, "forkgym/") // as Gymnasium has it
	var found Task
	var ids []string
	for _, task := range Tasks() {
		if strings.EqualFold(name, task.ID) || strings.EqualFold(name, unversioned(task.ID)) {
			found = task
		}
		ids = append(ids, task.ID)
	}
	if found.ID != "" {
		return found, nil
	}
	if name == unversioned(name) {
		for i, id := range ids {
			ids[i] = unversioned(id)
		}
	}
	return Task{}, suggest.Unknown("task", name, ids)
}

// TaskOf returns the task that plays a game, if there is one.
func TaskOf(game mining.Params) (Task, bool) {
	for _, task := range Tasks() {
		if task.Config.Game.Match(game) == nil {
			return task, true
		}
	}
	return Task{}, false
}

func unversioned(id string) string {
	name, _, _ := strings.Cut(id, "-")
	return name
}

package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/forkgym/forkgym/env"
)

// arrange puts the tasks in their suites' order, and then the custom games. It names those by the
// keys in which they differ, as in "stay 64", and numbers them where that is not enough.
func (r *Report) arrange() {
	keys := map[*game]map[string]any{}
	for _, g := range r.games {
		if g.sample.Game != nil {
			keys[g] = keysOf(*g.sample.Game)
		}
	}
	varied := variedKeys(slices.Collect(maps.Values(keys)))
	tasks, _ := env.Suite("all,protocols")
	slices.SortStableFunc(r.games, func(a, b *game) int {
		order := cmp.Compare(uint(placeOf(a.sample.Task, tasks)), uint(placeOf(b.sample.Task, tasks))) // −1 is last
		for _, key := range varied {
			x, _ := keys[a][key].(float64)
			y, _ := keys[b][key].(float64)
			order = cmp.Or(order, cmp.Compare(x, y))
		}
		return order
	})

	named := map[string][]*game{}
	for _, g := range r.games {
		var parts []string
		for _, key := range varied {
			switch value := keys[g][key].(type) {
			case float64:
				parts = append(parts, fmt.Sprintf("%s %.6g", key, value))
			case string:
				if key == "rules" { // a digest, of which all commands show so much
					value = fmt.Sprintf("%.12s", value)
				}
				parts = append(parts, fmt.Sprintf("%s %.24s", key, value))
			}
		}
		g.name = cmp.Or(strings.Join(parts, ", "), g.sample.Task)
		named[g.name] = append(named[g.name], g)
	}
	for _, alike := range named {
		for i, g := range alike {
			if len(alike) > 1 {
				g.name += fmt.Sprintf(" (%d)", i+1)
			}
		}
	}
}

// keysOf returns a game as a user writes it.
func keysOf(g env.Game) (keys map[string]any) {
	data, _ := json.Marshal(g) // its result file was checked
	_ = json.Unmarshal(data, &keys)
	return keys
}

// variedKeys returns the keys that are not the same in all games.
func variedKeys(games []map[string]any) (varied []string) {
	for _, keys := range games {
		for key, value := range keys {
			if slices.ContainsFunc(games, func(other map[string]any) bool { return !reflect.DeepEqual(other[key], value) }) {
				varied = append(varied, key)
			}
		}
	}
	slices.Sort(varied)
	return slices.Compact(varied)
}

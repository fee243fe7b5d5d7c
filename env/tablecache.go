package env

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	tableLanes  = 64      // a batch with fewer plays by the rules, and starts at once
	keptTables  = 12      // so that the many batches of a run build theirs once
	tableMemory = 1 << 30 // in bytes, of all tables in use; past it new games play by the rules
)

var tables struct {
	sync.Mutex
	recent []keptTable // the newest last
	bytes  atomic.Int64
}

type keptTable struct {
	game  any // comparable
	table func() *table
}

// tableOf returns a game's table, which its batches share, or nil if there is no room for one.
func tableOf(game any, tabulate func(context.Context) (*table, error)) *table {
	tables.Lock()
	kept := keptTable{game, sync.OnceValue(func() *table { return buildTable(tabulate) })}
	if at := slices.IndexFunc(tables.recent, func(kept keptTable) bool { return kept.game == game }); at >= 0 {
		kept = tables.recent[at]
		tables.recent = slices.Delete(tables.recent, at, at+1)
	} else if len(tables.recent) == keptTables {
		tables.recent = slices.Delete(tables.recent, 0, 1)
	}
	tables.recent = append(tables.recent, kept)
	tables.Unlock()
	return kept.table()
}

func buildTable(tabulate func(context.Context) (*table, error)) *table {
	if tables.bytes.Load() > tableMemory {
		return nil
	}
	t, err := tabulate(context.Background())
	if err != nil {
		return nil
	}
	bytes := int64(128*t.states + 8*cap(t.moves) + 16*cap(t.landings)*(1+len(t.rivals)) + 1100*cap(t.odds) + cap(t.masks)) // roughly
	tables.bytes.Add(bytes)
	runtime.AddCleanup(t, func(bytes int64) { tables.bytes.Add(-bytes) }, bytes)
	return t
}

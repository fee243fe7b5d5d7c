package env

import (
	"context"
	"runtime"
	"sync/atomic"
)

const (
	tableLanes  = 64      // a batch with fewer plays by the rules, and starts at once
	keptTables  = 12      // so that the many batches of a run build theirs once
	tableMemory = 1 << 30 // in bytes, of all tables in use; past it new games play by the rules
)

var (
	tables     = recent[*table]{size: keptTables}
	tableBytes atomic.Int64
)

// tableOf returns a game's table, which its batches share, or nil if there is no room for one.
func tableOf(game any, tabulate func(context.Context) (*table, error)) *table {
	return tables.get(game, func() *table { return buildTable(tabulate) })
}

func buildTable(tabulate func(context.Context) (*table, error)) *table {
	if tableBytes.Load() > tableMemory {
		return nil
	}
	t, err := tabulate(context.Background())
	if err != nil {
		return nil
	}
	bytes := int64(128*t.states + 8*cap(t.moves) + 12*cap(t.landings)*(1+len(t.rivals)) + 64*(cap(t.odds)+cap(t.yields)) + 4*cap(t.observations) + cap(t.masks)) // roughly
	tableBytes.Add(bytes)
	runtime.AddCleanup(t, func(bytes int64) { tableBytes.Add(-bytes) }, bytes)
	return t
}

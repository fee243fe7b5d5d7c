package env

import (
	"slices"
	"sync"
)

// recent keeps the values that were asked for last, where they take long to make. Goroutines may share it.
type recent[V any] struct {
	size int

	mutex sync.Mutex
	kept  []keptValue[V] // the newest last
}

type keptValue[V any] struct {
	key   any // comparable
	value func() V
}

// get returns the value of a key, and builds it unless it is kept. Callers with other keys do not wait for that.
func (r *recent[V]) get(key any, build func() V) V {
	r.mutex.Lock()
	kept := keptValue[V]{key, sync.OnceValue(build)}
	if at := slices.IndexFunc(r.kept, func(kept keptValue[V]) bool { return kept.key == key }); at >= 0 {
		kept = r.kept[at]
		r.kept = slices.Delete(r.kept, at, at+1)
	} else if len(r.kept) == r.size {
		r.kept = slices.Delete(r.kept, 0, 1)
	}
	r.kept = append(r.kept, kept)
	r.mutex.Unlock()
	return kept.value()
}

// Package random holds the project's one generator and its one way to derive
// seeds. Both are part of every task's definition, so neither may change.
package random

import "hash/fnv"

// Stream is the SplitMix64 generator of Steele, Lea and Flood. Its eight bytes
// of state let every lane of a batch own one. *Stream is a math/rand/v2 Source.
type Stream uint64

// New returns the stream of a seed. Neighbouring seeds give unrelated streams.
func New(seed uint64) Stream { return Stream(mix(seed)) }

// Uint64 returns the next 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += 0x9e3779b97f4a7c15
	return mix(uint64(*s))
}

// Float64 returns the next draw from [0, 1).
func (s *Stream) Float64() float64 { return float64(int64(s.Uint64()>>11)) * 0x1p-53 }

// Spread turns a user's seed into the first of a range of lane seeds. Lane i
// plays seed+i, so without it the runs with seeds s and s+1 would share all
// lanes but one. Each purpose, such as "score" or "train", gets its own range.
func Spread(seed uint64, purpose string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(purpose))
	return mix(mix(seed) ^ h.Sum64())
}

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

package service

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/wire"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// StepReply is [env.Steps] as packed arrays.
type StepReply struct {
	Turn         uint64 `json:"turn"`
	Observations []byte `json:"observations"`
	Masks        []byte `json:"masks"`
	Rewards      []byte `json:"rewards"`
	Truncated    []byte `json:"truncated"`
	First        []byte `json:"first"`
	Own          []byte `json:"own"`
	Others       []byte `json:"others"`
	Played       []byte `json:"played"`
	Coerced      []byte `json:"coerced"`

	Facts []byte `json:"facts,omitempty"` // in a defined game: own, others and reorg as float64

	FinalObservations []byte `json:"final_observations,omitempty"`
	FinalMasks        []byte `json:"final_masks,omitempty"`
}

// isWide reports whether observations need int32, as those of a defined game may.
func isWide(space env.Space) bool { return slices.Max(space.High) > math.MaxInt16 }

// fill packs steps into the reply, and reuses its arrays.
func (r *StepReply) fill(steps *env.Steps) {
	wide := isWide(steps.Space())
	r.Observations = wire.PackEntries(r.Observations, steps.Observations, wide)
	r.Masks = wire.PackBools(r.Masks, steps.Masks)
	r.Rewards = wire.Pack(r.Rewards, steps.Rewards)
	r.Truncated = wire.PackBools(r.Truncated, steps.Truncated)
	r.First = wire.PackBools(r.First, steps.First)
	r.Played = wire.PackShorts(r.Played, steps.Played)
	r.Coerced = wire.PackBools(r.Coerced, steps.Coerced)
	if steps.Space().ActionNames != nil {
		r.fillFacts(steps.Facts)
	} else {
		r.Own, r.Others = wire.PackShorts(r.Own, steps.Own), wire.PackShorts(r.Others, steps.Others)
	}

	r.FinalObservations, r.FinalMasks = nil, nil
	if steps.FinalObservations != nil && slices.Contains(steps.Truncated, true) {
		r.FinalObservations, r.FinalMasks = wire.PackEntries(nil, steps.FinalObservations, wide), wire.PackBools(nil, steps.FinalMasks)
	}
}

// fillFacts packs those of a defined game. Their whole parts stop at the ends of an int16, so that none changes its sign.
func (r *StepReply) fillFacts(facts []rules.Facts) {
	short := func(x float64) uint16 { return uint16(int16(max(min(x, math.MaxInt16), math.MinInt16))) }
	r.Own, r.Others, r.Facts = r.Own[:0], r.Others[:0], r.Facts[:0]
	for _, f := range facts {
		r.Own, r.Others = binary.LittleEndian.AppendUint16(r.Own, short(f.Own)), binary.LittleEndian.AppendUint16(r.Others, short(f.Others))
		for _, x := range [...]float64{f.Own, f.Others, float64(f.Reorg)} {
			r.Facts = binary.LittleEndian.AppendUint64(r.Facts, math.Float64bits(x))
		}
	}
}

// replySize returns a bound on the bytes of a step's reply, without final rows.
func replySize(lanes int, space env.Space) int {
	const keys, scalars = 256, 8 + 3*2 + 3*1
	lane := 2*len(space.High) + space.Actions + scalars
	if space.ActionNames != nil { // it has facts, and may be wide
		lane += 3*8 + 2*len(space.High)
	}
	return keys + lanes*lane
}

package bridge

import (
	"math"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/internal/wire"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Lane is what one lane shows after a reset or a step. It is the caller's to keep.
type Lane struct {
	env.Step
	First bool // the observation opens an episode

	// With [env.SameStep] only, in a truncated lane: what the episode ended on.
	FinalObservation []int32
	FinalMask        []bool
}

// lanesOf unpacks a reply for so many lanes.
func lanesOf(r *service.StepReply, count int, space service.SpaceReply) ([]Lane, error) {
	u, width, actions := new(wire.Unpacker), len(space.High), space.Actions
	observations := u.Entries("observations", r.Observations, count*width, space.Wide)
	masks := wire.Unpack[bool](u, "masks", r.Masks, count*actions)
	rewards := wire.Unpack[float64](u, "rewards", r.Rewards, count)
	truncated, first := wire.Unpack[bool](u, "truncated", r.Truncated, count), wire.Unpack[bool](u, "first", r.First, count)
	own, others := u.Shorts(nil, "own", r.Own, count), u.Shorts(nil, "others", r.Others, count)
	played, coerced := u.Shorts(nil, "played", r.Played, count), wire.Unpack[bool](u, "coerced", r.Coerced, count)
	var facts []float64
	if r.Facts != nil {
		facts = wire.Unpack[float64](u, "facts", r.Facts, 3*count)
	}
	var finalObservations []int32
	var finalMasks []bool
	if r.FinalObservations != nil {
		finalObservations = u.Entries("final_observations", r.FinalObservations, count*width, space.Wide)
		finalMasks = wire.Unpack[bool](u, "final_masks", r.FinalMasks, count*actions)
	}
	if u.Err != nil {
		return nil, u.Err
	}
	lanes := make([]Lane, count)
	for i := range lanes {
		f := rules.Facts{Own: float64(own[i]), Others: float64(others[i])}
		if facts != nil {
			f = rules.Facts{Own: facts[3*i], Others: facts[3*i+1], Reorg: int(facts[3*i+2])}
		}
		info := env.Info{Mask: row(masks, i, actions), Own: whole(f.Own), Others: whole(f.Others), Facts: f, Played: int(played[i]), Coerced: coerced[i]}
		lanes[i].Step = env.Step{Observation: row(observations, i, width), Reward: rewards[i], Truncated: truncated[i], Info: info}
		lanes[i].First = first[i]
		if truncated[i] && finalMasks != nil {
			lanes[i].FinalObservation, lanes[i].FinalMask = row(finalObservations, i, width), row(finalMasks, i, actions)
		}
	}
	return lanes, nil
}

func whole(x float64) int { return int(max(min(x, math.MaxInt32), math.MinInt32)) }

func row[T any](flat []T, i, width int) []T { return flat[i*width:][:width:width] }

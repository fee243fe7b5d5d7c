package benchmarks

import (
	"context"
	"fmt"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/benchmarks/internal/onnx"
	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/random"
)

// decodeSaved is [baselines.Decode] that also reads an ONNX model.
func decodeSaved(path string, data []byte) (*baselines.Saved, error) {
	if files.FormatOf(data) != files.ONNX {
		return baselines.Decode(path, data)
	}
	network, err := onnx.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("ONNX model %s: %w", path, err)
	}
	return &baselines.Saved{Name: path, Game: network.Game.Seat, World: network.Game.World, Policy: network}, nil
}

// sampleNetwork gives all lanes to one agent, since each is a process, and is quickest on a large batch.
func sampleNetwork(ctx context.Context, problem *baselines.Problem, network *onnx.Network, settings Settings) (Result, error) {
	trial, err := NewTrial(ctx, problem, network.View(), settings.Sampling)
	if err != nil {
		return Result{}, err
	}
	player := network.NewPlayer(ctx, random.Spread(settings.Sampling.Seed, "agent"))
	defer player.Close()
	for actions := make([]int32, settings.Sampling.Lanes); !trial.Done(); {
		if err := player.Act(trial.Steps(), actions); err != nil {
			return Result{}, err
		}
		if err := trial.Step(actions); err != nil {
			return Result{}, err
		}
		if settings.Progress != nil {
			settings.Progress(trial.slot, trial.ledger.sampling.Slots)
		}
	}
	return trial.Result()
}

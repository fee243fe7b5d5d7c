package dqn

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
)

// ErrDiverged is wrapped by the error of a round whose loss or weights are no longer finite.
var ErrDiverged = errors.New("training diverged")

// Learner trains a network. The same settings give the same weights, on any
// number of cores. It serves one goroutine.
type Learner struct {
	shape
	run Run

	online, target []float32
	kept           []float32 // the target network at the curve's best point; nil before the first
	momentum       []float32
	loss           float64 // the mean over the last round

	actor  *actor
	grader *grader
	replay []*lesson // the newest first
	gauge  *gauge    // nil unless the game is defined
	diary  *diary    // nil unless the run is on a budget

	// Room for a round's work.
	stretch  stretch
	gradient []float32
	muon     muon
}

// New returns a learner with random weights. Of the configuration it uses the game, ρ and the episode length.
func New(config env.Config, settings Settings) (*Learner, error) {
	run := Run{Game: config.Game.Explicit(), World: config.World, Rules: config.Rules, Rho: config.Rho, EpisodeLength: config.EpisodeLength, Settings: settings}
	if config.Whole().Defined() {
		run.Game = config.Game // it has no horizon
	}
	layout, err := run.shape()
	if err != nil {
		return nil, err
	}
	stream := random.New(random.Spread(settings.Seed, "weights"))
	return start(run, layout, nil, freshState(layout.draw(rand.New(&stream))))
}

// Resume returns a learner that goes on from a checkpoint, with an empty replay
// buffer. The settings may differ from the checkpoint's, but for the seed and
// the network. A finished run goes on from its kept network, if given more steps.
//
// Release 0.1.0 had no traces, and another default network. Where the checkpoint has none and
// the settings have those of [Defaults], what else they have of the default network gives way too.
func Resume(c *Checkpoint, settings Settings) (*Learner, error) {
	run, old := c.Run, c.Settings
	if defaults := Defaults(); old.Traces == 0 && settings.Traces == defaults.Traces {
		settings.Traces, settings.Silence = 0, settings.Silence || old.Silence
		if settings.Width == defaults.Width {
			settings.Width = old.Width
		}
	}
	run.Settings, run.Curve, run.Values = settings, slices.Clone(run.Curve), slices.Clone(run.Values)
	layout, err := run.shape()
	if err != nil {
		return nil, err
	}
	if settings.Seed != old.Seed || settings.Silence != old.Silence || settings.Traces != old.Traces || settings.Layers != old.Layers || settings.Width != old.Width {
		return nil, fmt.Errorf("the run began with seed %d, silence %v, traces %d, layers %d and width %d: these cannot change",
			old.Seed, old.Silence, old.Traces, old.Layers, old.Width)
	}
	if layout.size() != c.policy.size() {
		return nil, errors.New("its networks do not fit the observations and actions of its game")
	}
	if settings.Steps != old.Steps && run.Done() {
		return nil, fmt.Errorf("steps is %d, and the run has played %d: it counts them all, so give more", settings.Steps, run.Steps)
	}
	if c.state == nil {
		return start(run, layout, c.policy.weights, freshState(c.policy.weights))
	}
	return start(run, layout, c.policy.weights, c.state)
}

func start(run Run, layout shape, kept []float32, from *state) (*Learner, error) {
	s := run.Settings
	l := &Learner{shape: layout, run: run, online: slices.Clone(from.Online), target: slices.Clone(from.Target), momentum: slices.Clone(from.Momentum)}
	if len(run.Curve) > 0 {
		l.kept = kept
	}
	// The steps so far go into the seeds, or a resumed run would replay its first draws.
	seed := random.Spread(s.Seed, fmt.Sprint("train", run.Steps))
	l.gradient = make([]float32, l.size())

	if run.config().Whole().Defined() {
		l.gauge = new(gauge)
	}
	if s.Review > 0 {
		l.diary = &diary{room: maxReplay / (s.Lanes * s.Slots) * s.Lanes, stream: random.New(random.Spread(seed, "review"))}
	}

	var err error
	if l.actor, err = newActor(run, layout, seed, l.target); err != nil {
		return nil, err
	}
	if l.grader, err = newGrader(l.shape, l.online, s.Batch); err != nil {
		return nil, err
	}
	return l, nil
}

// Steps returns how many slots have been played, over all lanes.
func (l *Learner) Steps() int64 { return l.run.Steps }

// Done reports whether all of the settings' steps have been played.
func (l *Learner) Done() bool { return l.run.Done() }

// Round plays some slots in every lane, and then learns from the replay buffer.
// After a cancelled round the learner is still sound, but not after [ErrDiverged].
func (l *Learner) Round(ctx context.Context) error {
	if l.Done() {
		return errors.New("the run has played all its steps: resume it with more")
	}
	began := time.Now()
	defer func() { l.run.Seconds += time.Since(began).Seconds() }()

	s := l.run.Settings
	left := float64(s.Steps-l.run.Steps) / float64(s.Steps)

	slots := min(int64(s.Slots), l.run.slotsLeft())
	if err := l.actor.play(&l.stretch, int(slots), s.Explore*(1+left*left)/2); err != nil {
		return err
	}
	l.run.Steps, l.run.Rho = l.run.Steps+int64(len(l.stretch.transitions)), l.actor.rho
	if l.gauge != nil {
		l.gauge.measure(l.stretch.transitions)
	}
	if l.diary != nil {
		l.diary.write(&l.stretch)
		l.diary.review(&l.stretch, l.actor.player, s.Review)
	}
	if l.gauge != nil {
		l.gauge.apply(l.stretch.transitions)
	}

	newest := new(lesson)
	if held := len(l.replay); held == min(s.Replay, s.Updates) { // each update takes one
		newest, l.replay = l.replay[held-1], l.replay[:held-1]
	}
	l.stretch.teach(newest, s.Discount, s.NStep)
	l.replay = slices.Insert(l.replay, 0, newest)

	if err := l.fit(ctx, s.LearningRate*left); err != nil {
		return err
	}
	for i, weight := range l.online {
		l.target[i] += float32(s.TargetRate) * (weight - l.target[i])
	}
	return nil
}

// fit makes a round's updates. They share out the lanes, and take the replay buffer's rounds in turn.
func (l *Learner) fit(ctx context.Context, rate float64) error {
	s, lanes := l.run.Settings, l.stretch.lanes
	valueWeights, memoryWeights := l.split(l.online)
	valueMomentum, memoryMomentum := l.split(l.momentum)
	valueGradient, memoryGradient := l.split(l.gradient)
	memoryPace := 2.0 // how much faster the memory network learns than the value network
	if l.diary != nil {
		memoryPace = 1 // or it would learn the noise of play that it meets again and again
	}
	l.loss = 0
	for update := range s.Updates {
		if err := ctx.Err(); err != nil {
			return err
		}
		first := update * lanes / s.Updates
		end := max((update+1)*lanes/s.Updates, first+1)
		loss, err := l.grader.grade(l.gradient, l.replay[update%len(l.replay)], first, end)
		if err != nil {
			return err
		}
		l.loss += loss / float64(s.Updates)
		l.muon.step(l.value, valueWeights, valueMomentum, valueGradient, rate)
		l.muon.step(l.memory, memoryWeights, memoryMomentum, memoryGradient, memoryPace*rate)
	}
	if !finite([]float64{l.loss}) || !finite(l.online) || !finite(l.momentum) {
		return fmt.Errorf("%w at step %d, with a loss of %.3g: lower the learning rate", ErrDiverged, l.run.Steps, l.loss)
	}
	return nil
}

// Policy returns the greedy policy of the target network as it is now.
// That network averages the online one, and so holds less of its noise.
func (l *Learner) Policy() agents.Policy {
	return &policy{l.shape, l.run.Settings.view(), slices.Clone(l.target)}
}

// Record adds a point to the learning curve, with the revenue that the caller
// measured for [Learner.Policy]. Checkpoints keep the policy of the best point.
func (l *Learner) Record(revenue, stderr float64) {
	point := Point{l.run.Steps, l.run.Seconds, l.loss, l.run.Rho, revenue, stderr}
	l.run.Curve = append(l.run.Curve, point)
	if best, _ := l.run.Best(); best == point {
		l.kept = slices.Clone(l.target)
	}
}

// RecordValue is [Learner.Record] for a defined game, whose points are judged by the figure of its goal. A run uses one or the other.
func (l *Learner) RecordValue(value, revenue, stderr float64) {
	l.run.Values = append(l.run.Values, value)
	l.Record(revenue, stderr)
}

// Checkpoint returns the run as it stands. If no point was recorded, its policy is the present one.
func (l *Learner) Checkpoint() *Checkpoint {
	c := &Checkpoint{Run: l.run, policy: &policy{l.shape, l.run.Settings.view(), l.kept}}
	c.Curve, c.Values = slices.Clone(c.Curve), slices.Clone(c.Values)
	if l.kept == nil {
		c.policy.weights = slices.Clone(l.target)
	}
	if !l.Done() {
		c.state = &state{Online: slices.Clone(l.online), Target: slices.Clone(l.target), Momentum: slices.Clone(l.momentum)}
	}
	return c
}

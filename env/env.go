package env

// Env plays one game. It serves one goroutine.
type Env struct{ batch *Batch }

// New returns an environment that waits for [Env.Reset].
func New(config Config) (*Env, error) {
	batch, err := NewBatch(config, 1, Disabled)
	if err != nil {
		return nil, err
	}
	return &Env{batch}, nil
}

// Config returns the environment's configuration.
func (e *Env) Config() Config { return e.batch.config }

// Reset starts an episode with a new random stream.
func (e *Env) Reset(seed uint64) Step { return e.batch.Reset(seed).Lane(0) }

// Restart starts an episode that goes on with the random stream, as Gymnasium's reset without a seed does.
func (e *Env) Restart() (Step, error) { return only(e.batch.RestartLane(0)) }

// Step plays one slot. After an error the game has not moved.
func (e *Env) Step(action int) (Step, error) {
	if !e.batch.seeded {
		return Step{}, errNotReset
	}
	if err := e.batch.checkAction(0, action); err != nil {
		return Step{}, err
	}
	return only(e.batch.Step([]int32{int32(action)}))
}

// Render draws the branches as text, as [Batch.Render] does.
func (e *Env) Render() (string, error) { return e.batch.Render(0) }

func only(steps *Steps, err error) (Step, error) {
	if err != nil {
		return Step{}, err
	}
	return steps.Lane(0), nil
}

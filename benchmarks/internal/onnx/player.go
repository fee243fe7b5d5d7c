package onnx

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/forkgym/forkgym/env"
)

// ErrNoRuntime is wrapped by the error of a network that cannot be run on this machine.
var ErrNoRuntime = errors.New("ONNX needs a Python 3.11 with onnxruntime")

// A network may take so long for one slot of all lanes, loading included, and for a whole sample. Tests shorten them.
var slotLimit, sampleLimit = time.Minute, 20 * time.Minute

//go:embed player.py
var playerScript string

// exitTooOld is the script's status if the model is newer than the runtime.
const exitTooOld = 69

// Player is the agent of a [Network]. It starts its process at the first slot.
type Player struct {
	ctx     context.Context
	network *Network
	seed    uint64

	process *process
	left    time.Duration // of the sampleLimit
	frame   []byte
}

// NewPlayer returns an agent whose process ends with the context, or at [Player.Close].
func (n *Network) NewPlayer(ctx context.Context, seed uint64) *Player {
	return &Player{ctx: ctx, network: n, seed: seed, left: sampleLimit}
}

// Act sends the network what the lanes show, and reads its actions.
func (p *Player) Act(seen *env.Steps, actions []int32) (err error) {
	frame := p.frame[:0]
	if p.process == nil {
		if p.process, err = start(p.ctx); err != nil {
			return err
		}
		runtime.AddCleanup(p, (*process).stop, p.process) // an agents.Agent is never closed
		if frame, err = p.opening(len(actions), seen.Space()); err != nil {
			return err
		}
	}
	for _, array := range []any{seen.Observations, seen.Rewards, seen.Played, seen.Masks, seen.First} {
		if frame, err = binary.Append(frame, binary.LittleEndian, array); err != nil {
			return err
		}
	}
	p.frame = frame

	began, timer := time.Now(), time.AfterFunc(min(slotLimit, p.left), p.process.stop)
	if _, err = p.process.in.Write(frame); err == nil {
		err = binary.Read(p.process.out, binary.LittleEndian, actions)
	}
	p.left -= time.Since(began)
	if !timer.Stop() {
		return fmt.Errorf("the network is too slow: it has %v for a slot, and %v for a sample", slotLimit, sampleLimit)
	}
	if err != nil {
		return cmp.Or(p.ctx.Err(), p.process.failure())
	}
	return nil
}

// opening returns what player.py reads first: a line of settings, and the model.
func (p *Player) opening(lanes int, space env.Space) ([]byte, error) {
	n := p.network
	line, err := json.Marshal(map[string]any{
		"lanes": lanes, "high": space.High, "actions": space.Actions, "one_hot": n.oneHot, "seed": p.seed, "size": len(n.data),
	})
	return append(append(line, '\n'), n.data...), err
}

// Close ends the process.
func (p *Player) Close() {
	if p.process != nil {
		p.process.stop()
	}
}

// process is a Python that runs player.py. A network cannot crash or hang forkgym from there.
type process struct {
	in     io.Writer
	out    *bufio.Reader
	stderr bytes.Buffer
	cancel func()
	wait   func() error
}

func (p *process) stop() {
	p.cancel()
	_ = p.wait()
}

// failure returns why the process ended in play, and who is to blame.
func (p *process) failure() error {
	if exit, ok := errors.AsType[*exec.ExitError](p.wait()); ok && exit.ExitCode() == exitTooOld {
		return fmt.Errorf("%w: %s", ErrNoRuntime, p.lastWords())
	}
	return fmt.Errorf("the network failed: %s", p.lastWords())
}

// lastWords returns why the process ended.
func (p *process) lastWords() string {
	err := p.wait()
	if text := strings.TrimSpace(p.stderr.String()); text != "" {
		return fmt.Sprintf("%.600s", text[strings.LastIndexByte(text, '\n')+1:])
	}
	return fmt.Sprint(err)
}

// start runs the first Python that has onnxruntime.
func start(ctx context.Context) (*process, error) {
	pythons := []string{"python3", "python"}
	if chosen := os.Getenv("FORKGYM_PYTHON"); chosen != "" {
		pythons = []string{chosen}
	}
	var first error
	for _, python := range pythons {
		p, err := startPython(ctx, python)
		if err == nil || ctx.Err() != nil {
			return p, ctx.Err()
		}
		first = cmp.Or(first, err)
	}
	return nil, fmt.Errorf("%w: install that with pip, or name another Python in FORKGYM_PYTHON (%w)", ErrNoRuntime, first)
}

func startPython(ctx context.Context, python string) (*process, error) {
	ctx, cancel := context.WithCancel(ctx)
	cmd := exec.CommandContext(ctx, python, "-P", "-c", playerScript) // -P imports nothing from the folder, which may be a stranger's
	cmd.Env = append(os.Environ(), "ORT_DISABLE_TELEMETRY=1", "OPENBLAS_NUM_THREADS=1")
	p := &process{cancel: cancel, wait: sync.OnceValue(cmd.Wait)}
	cmd.Stderr, cmd.WaitDelay = &p.stderr, time.Second
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := cmp.Or(inErr, outErr, cmd.Start()); err != nil {
		cancel()
		return nil, err
	}
	p.in, p.out = in, bufio.NewReader(out)
	defer time.AfterFunc(time.Minute, cancel).Stop()
	for line := ""; !strings.HasSuffix(line, "ready\n"); { // a site's start-up code may print first
		var err error
		if line, err = p.out.ReadString('\n'); err != nil {
			defer cancel()
			return nil, fmt.Errorf("%s: %s", python, p.lastWords())
		}
	}
	return p, nil
}

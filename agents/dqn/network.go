package dqn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// shape is the layout of a network: dense layers with a ReLU between them.
//
// Its input is a constant 1, which stands in for biases, and then each entry x
// of the observation in a thermometer code: x ≥ 1, x ≥ 2, and so on. Unlike a
// one-hot code, that lets a unit see a difference of lengths, such as a lead.
type shape struct {
	high   []int32 // the bound on each entry of an observation
	widths []int   // of the input, the hidden layers and the output
}

func newShape(game mining.Params, s Settings) shape {
	space := env.Config{Game: game, View: s.view()}.Space()
	features := 1
	for _, high := range space.High {
		features += int(high)
	}
	return shape{space.High, slices.Concat([]int{features}, slices.Repeat([]int{s.Width}, s.Layers), []int{space.Actions})}
}

func (s shape) features() int { return s.widths[0] }
func (s shape) actions() int  { return s.widths[len(s.widths)-1] }

// size returns the number of weights.
func (s shape) size() (size int) {
	for i, width := range s.widths[1:] {
		size += s.widths[i] * width
	}
	return size
}

// layers cuts a network's weights into its matrices, each with a row for each of its inputs.
func (s shape) layers(weights []float32) (layers [][]float32) {
	for i, width := range s.widths[1:] {
		size := s.widths[i] * width
		layers, weights = append(layers, weights[:size:size]), weights[size:]
	}
	return layers
}

// draw returns the weights to start from, each even within ±1/√(its layer's inputs).
func (s shape) draw(rng *rand.Rand) []float32 {
	weights := make([]float32, s.size())
	for i, layer := range s.layers(weights) {
		for j := range layer {
			layer[j] = float32((2*rng.Float64() - 1) / math.Sqrt(float64(s.widths[i])))
		}
	}
	return weights
}

// key is an observation packed into one word.
type key uint64

// keyBits hold any of the five integers in the largest game, and leave four for the silence count.
const keyBits = 12

func keyOf(observation []int32) (k key) {
	for i, x := range observation {
		k |= key(x) << (keyBits * i & 63)
	}
	return k
}

// encode writes the network's input for an observation.
func (s shape) encode(input []float32, k key) {
	clear(input[:s.features()])
	input[0], input = 1, input[1:]
	for _, high := range s.high {
		for i := range k % (1 << keyBits) {
			input[i] = 1
		}
		input, k = input[high:], k>>keyBits
	}
}

// forwardRows is how many observations a forward pass takes at a time, so that it stays in the cache.
const forwardRows = 64

// forward works out action values without Gorgonia, whose machine needs a fixed
// batch and costs more to start than a small pass takes. It serves one goroutine.
type forward struct {
	shape
	in, out []float32
}

func newForward(s shape) *forward {
	size := forwardRows * slices.Max(s.widths)
	return &forward{s, make([]float32, size), make([]float32, size)}
}

// values appends a row of action values to q for each observation.
func (f *forward) values(q, weights []float32, keys []key) []float32 {
	layers := f.layers(weights)
	for chunk := range slices.Chunk(keys, forwardRows) {
		in, out := f.in, f.out
		for row, k := range chunk {
			f.encode(in[row*f.features():], k)
		}
		for i, layer := range layers {
			if i > 0 {
				hidden := in[:len(chunk)*f.widths[i]]
				gate(hidden, hidden, hidden)
			}
			gemm.Mul(len(chunk), f.widths[i+1], f.widths[i], in, layer, out)
			in, out = out, in
		}
		q = append(q, in[:len(chunk)*f.actions()]...)
	}
	return q
}

// best returns the legal action of the highest value, and the first among equals.
func best(q []float32, mask []bool) int32 {
	best := -1
	for action, legal := range mask {
		if legal && (best < 0 || q[action] > q[best]) {
			best = action
		}
	}
	return int32(best)
}

package dqn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
)

// dense is the layout of dense layers with a ReLU between them: the widths of
// the input, the hidden layers and the output.
type dense []int

func (d dense) inputs() int  { return d[0] }
func (d dense) outputs() int { return d[len(d)-1] }

// size returns the number of weights.
func (d dense) size() (size int) {
	for i, width := range d[1:] {
		size += d[i] * width
	}
	return size
}

// layers cuts the weights into their matrices, each with a row for each of its inputs.
func (d dense) layers(weights []float32) (layers [][]float32) {
	for i, width := range d[1:] {
		size := d[i] * width
		layers, weights = append(layers, weights[:size:size]), weights[size:]
	}
	return layers
}

// draw returns the weights to start from, each even within ±1/√(its layer's inputs).
func (d dense) draw(rng *rand.Rand) []float32 {
	weights := make([]float32, d.size())
	for i, layer := range d.layers(weights) {
		for j := range layer {
			layer[j] = float32((2*rng.Float64() - 1) / math.Sqrt(float64(d[i])))
		}
	}
	return weights
}

// forwardRows is how many inputs a forward pass takes at a time, so that it stays in the cache.
const forwardRows = 64

// forward works out a network's outputs without Gorgonia, whose machine needs a fixed
// batch and costs more to start than a small pass takes. It serves one goroutine.
type forward[T any] struct {
	dense
	layers  [][]float32
	encode  func(input []float32, x T)
	in, out []float32
}

// newForward returns a pass that reads the weights in place.
func newForward[T any](d dense, weights []float32, encode func([]float32, T)) *forward[T] {
	size := forwardRows * slices.Max(d)
	return &forward[T]{d, d.layers(weights), encode, make([]float32, size), make([]float32, size)}
}

// run appends a row of outputs for each of xs.
func (f *forward[T]) run(outputs []float32, xs []T) []float32 {
	for chunk := range slices.Chunk(xs, forwardRows) {
		in, out := f.in, f.out
		rows := max(len(chunk), gemm.FewestRows) // spare rows cost less than the portable loop
		clear(in[:rows*f.inputs()])
		for row, x := range chunk {
			f.encode(in[row*f.inputs():], x)
		}
		for i, layer := range f.layers {
			if i > 0 {
				hidden := in[:rows*f.dense[i]]
				gate(hidden, hidden, hidden)
			}
			gemm.Mul(rows, f.dense[i+1], f.dense[i], in, layer, out)
			in, out = out, in
		}
		outputs = append(outputs, in[:len(chunk)*f.outputs()]...)
	}
	return outputs
}

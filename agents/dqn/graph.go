package dqn

import (
	"fmt"
	"slices"
	"sync"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
)

// graph is a network in Gorgonia, which carries a gradient from its outputs back to its weights.
type graph[T any] struct {
	dense
	rows      int // inputs at a time
	encode    func(input []float32, x T)
	in, out   []float32 // a row for each input: the input, and the gradient of its outputs
	machine   gorgonia.VM
	gradients gorgonia.Nodes // by layer
}

// Gorgonia has one BLAS for the whole process.
var useKernel = sync.OnceFunc(func() { gorgonia.Use(gemm.BLAS{}) })

// newGraph returns a graph that reads the weights in place.
func newGraph[T any](d dense, weights []float32, rows int, encode func([]float32, T)) (*graph[T], error) {
	useKernel()
	expression := gorgonia.NewGraph()
	// Each name must differ, or Gorgonia merges the nodes.
	matrix := func(name string, data []float32, cols int) *gorgonia.Node {
		value := tensor.New(tensor.WithShape(len(data)/cols, cols), tensor.WithBacking(data))
		return gorgonia.NewMatrix(expression, tensor.Float32, gorgonia.WithName(name), gorgonia.WithShape(value.Shape()...), gorgonia.WithValue(value))
	}
	g := &graph[T]{dense: d, rows: rows, encode: encode, in: make([]float32, rows*d.inputs()), out: make([]float32, rows*d.outputs())}

	// Only a slip in the shapes here could fail, and Must panics on it.
	must := gorgonia.Must
	x := matrix("inputs", g.in, d.inputs())
	var layers gorgonia.Nodes
	for i, layer := range d.layers(weights) {
		if i > 0 {
			x = must(relu(x))
		}
		layers = append(layers, matrix(fmt.Sprint("layer", i), layer, d[i+1]))
		x = must(gorgonia.Mul(x, layers[i]))
	}
	var err error
	if g.gradients, err = gorgonia.Backpropagate(gorgonia.Nodes{x}, gorgonia.Nodes{matrix("outputs", g.out, d.outputs())}, layers); err != nil {
		return nil, fmt.Errorf("differentiating the network: %w", err)
	}
	g.machine = gorgonia.NewTapeMachine(expression.SubgraphRoots(g.gradients...))
	return g, nil
}

// backward adds to the gradient of the weights, given that of the outputs for each of xs.
func (g *graph[T]) backward(gradient []float32, xs []T, outputs []float32) error {
	for chunk := range slices.Chunk(xs, g.rows) {
		clear(g.in) // with no biases, a row of zeros adds nothing
		for row, x := range chunk {
			g.encode(g.in[row*g.inputs():], x)
		}
		outputs = outputs[copy(g.out, outputs):]
		g.machine.Reset()
		if err := g.machine.RunAll(); err != nil {
			return fmt.Errorf("running the network: %w", err)
		}
		for i, layer := range g.layers(gradient) {
			add(layer, g.gradients[i].Value().Data().([]float32))
		}
	}
	return nil
}

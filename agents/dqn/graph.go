package dqn

import (
	"fmt"
	"sync"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
)

// minibatch is what one update fits. Each of its arrays has a row for each observation.
type minibatch struct {
	inputs  []float32
	targets []float32 // for each action
	shares  []float32 // of each target in the loss; 0 for an action without one
}

// graph is the network, its loss and the loss's gradient in Gorgonia. It reads
// the minibatch and the weights in place.
type graph struct {
	minibatch
	machine   gorgonia.VM
	loss      *gorgonia.Node
	gradients gorgonia.Nodes // by layer
}

// Gorgonia has one BLAS for the whole process.
var useKernel = sync.OnceFunc(func() { gorgonia.Use(gemm.BLAS{}) })

func newGraph(s shape, weights []float32, rows int) (*graph, error) {
	useKernel()
	expression := gorgonia.NewGraph()
	// Each name must differ, or Gorgonia merges the nodes.
	matrix := func(name string, data []float32, cols int) *gorgonia.Node {
		value := tensor.New(tensor.WithShape(len(data)/cols, cols), tensor.WithBacking(data))
		return gorgonia.NewMatrix(expression, tensor.Float32, gorgonia.WithName(name), gorgonia.WithShape(value.Shape()...), gorgonia.WithValue(value))
	}
	table := func(cols int) []float32 { return make([]float32, rows*cols) }
	g := &graph{minibatch: minibatch{table(s.features()), table(s.actions()), table(s.actions())}}

	// Only a slip in the shapes here could fail, and Must panics on it.
	must := gorgonia.Must
	q := matrix("inputs", g.inputs, s.features())
	var layers gorgonia.Nodes
	for i, layer := range s.layers(weights) {
		if i > 0 {
			q = must(relu(q))
		}
		layers = append(layers, matrix(fmt.Sprint("layer", i), layer, s.widths[i+1]))
		q = must(gorgonia.Mul(q, layers[i]))
	}
	miss := must(gorgonia.Sub(q, matrix("targets", g.targets, s.actions())))
	g.loss = must(gorgonia.Sum(must(gorgonia.HadamardProd(must(gorgonia.Square(miss)), matrix("shares", g.shares, s.actions())))))

	var err error
	if g.gradients, err = gorgonia.Grad(g.loss, layers...); err != nil {
		return nil, fmt.Errorf("differentiating the loss: %w", err)
	}
	g.machine = gorgonia.NewTapeMachine(expression)
	return g, nil
}

// run returns the loss on the minibatch, and writes its gradient in the order of the weights.
func (g *graph) run(gradient []float32) (loss float32, err error) {
	defer g.machine.Reset()
	if err := g.machine.RunAll(); err != nil {
		return 0, fmt.Errorf("running the network: %w", err)
	}
	for _, layer := range g.gradients {
		gradient = gradient[copy(gradient, layer.Value().Data().([]float32)):]
	}
	return g.loss.Value().Data().(float32), nil
}

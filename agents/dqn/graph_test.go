package dqn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// fill gives a graph a random minibatch, and returns its observations.
func fill(g *graph, s shape, rng *rand.Rand) (keys []key) {
	for row := range len(g.inputs) / s.features() {
		var observation []int32
		for _, high := range s.high {
			observation = append(observation, rng.Int32N(high+1))
		}
		keys = append(keys, keyOf(observation))
		s.encode(g.inputs[row*s.features():], keys[row])
	}
	for i := range g.targets {
		g.targets[i], g.shares[i] = float32(rng.NormFloat64()), max(0, float32(rng.NormFloat64()))
	}
	return keys
}

func widen(values []float32) (wide []float64) {
	for _, x := range values {
		wide = append(wide, float64(x))
	}
	return wide
}

// referenceValues is the network in double precision, by other code than the learner's.
func referenceValues(s shape, weights []float64, inputs []float32) []float64 {
	x := mat.NewDense(len(inputs)/s.features(), s.features(), widen(inputs))
	for i, width := range s.widths[1:] {
		if i > 0 {
			x.Apply(func(_, _ int, v float64) float64 { return max(v, 0) }, x)
		}
		var y mat.Dense
		y.Mul(x, mat.NewDense(s.widths[i], width, weights[:s.widths[i]*width]))
		x, weights = &y, weights[s.widths[i]*width:]
	}
	return x.RawMatrix().Data
}

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	// Equal sizes in the second tempt Gorgonia to merge nodes.
	for _, size := range []struct{ layers, width, rows int }{{2, 17, 9}, {3, 5, 5}, {1, 2, 2}} {
		s := newShape(mining.Default(), Settings{Silence: true, Layers: size.layers, Width: size.width})
		weights := s.draw(rng)
		g, err := newGraph(s, weights, size.rows)
		if err != nil {
			t.Fatal(err)
		}
		reference := func(weights []float64) (loss float64) {
			for i, q := range referenceValues(s, weights, g.inputs) {
				loss += float64(g.shares[i]) * math.Pow(q-float64(g.targets[i]), 2)
			}
			return loss
		}
		for run := range 2 { // the second would show anything left over from the first
			copy(weights, s.draw(rng))
			fill(g, s, rng)
			gradient := make([]float32, s.size())
			loss, err := g.run(gradient)
			if want := reference(widen(weights)); err != nil || math.Abs(float64(loss)-want) > 1e-5*want {
				t.Fatalf("%v, run %d: loss %v and error %v, want %v", size, run, loss, err, want)
			}
			for i, want := range fd.Gradient(nil, reference, widen(weights), &fd.Settings{Formula: fd.Central, Step: 1e-7}) {
				if math.Abs(float64(gradient[i])-want) > 1e-5 {
					t.Fatalf("%v, run %d: weight %d has the gradient %v, want %v", size, run, i, gradient[i], want)
				}
			}
		}
	}
}

func TestForwardPassIsTheTrainedNetwork(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	s := newShape(mining.Default(), Defaults())
	weights := s.draw(rng)
	g, err := newGraph(s, weights, 2*forwardRows+1)
	if err != nil {
		t.Fatal(err)
	}
	got := newForward(s).values(nil, weights, fill(g, s, rng))
	for i, want := range referenceValues(s, widen(weights), g.inputs) {
		if math.Abs(float64(got[i])-want) > 1e-6 {
			t.Fatalf("value %d is %v, want %v", i, got[i], want)
		}
	}
}

func TestInputKeepsEveryEntryOfTheLargestGame(t *testing.T) {
	game := mining.Default()
	game.Cap, game.Horizon = mining.MaxCap, mining.MaxHorizon
	s := newShape(game, Defaults())
	input := make([]float32, s.features())
	s.encode(input, keyOf(s.high))
	for i, x := range input {
		if x != 1 {
			t.Fatalf("feature %d of the highest observation is %v, want 1", i, x)
		}
	}
}

// BenchmarkUpdate times a gradient and an Adam step on the default network for
// Rivals. benchmarks/speed/dqn_vs_sb3.py sets it beside PyTorch.
func BenchmarkUpdate(b *testing.B) {
	useKernel()
	defer gorgonia.Use(gemm.BLAS{})
	for _, c := range []struct {
		name string
		blas gorgonia.BLAS
	}{{"kernel", gemm.BLAS{}}, {"gonum", gonum.Implementation{}}} {
		b.Run(fmt.Sprint("blas=", c.name), func(b *testing.B) {
			gorgonia.Use(c.blas)
			rng := rand.New(rand.NewPCG(3, 3))
			s := newShape(mining.Default(), Defaults())
			weights, gradient, optimiser := s.draw(rng), make([]float32, s.size()), newAdam(s.size())
			g, err := newGraph(s, weights, Defaults().Batch)
			if err != nil {
				b.Fatal(err)
			}
			fill(g, s, rng)
			for b.Loop() {
				if _, err := g.run(gradient); err != nil {
					b.Fatal(err)
				}
				optimiser.step(weights, gradient, 1e-4)
			}
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "updates/s")
		})
	}
}

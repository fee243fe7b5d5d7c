package dqn

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"

	"github.com/forkgym/forkgym/agents/dqn/internal/gemm"
	"github.com/forkgym/forkgym/env"
)

func widen(values []float32) (wide []float64) {
	for _, x := range values {
		wide = append(wide, float64(x))
	}
	return wide
}

// referenceOutputs is a network in double precision, by other code than the learner's.
func referenceOutputs[T any](d dense, weights []float64, encode func([]float32, T), what T) []float64 {
	input := make([]float32, d.inputs())
	encode(input, what)
	x := mat.NewDense(1, len(input), widen(input))
	for i, width := range d[1:] {
		if i > 0 {
			x.Apply(func(_, _ int, v float64) float64 { return max(v, 0) }, x)
		}
		var y mat.Dense
		y.Mul(x, mat.NewDense(d[i], width, weights[:d[i]*width]))
		x, weights = &y, weights[d[i]*width:]
	}
	return x.RawMatrix().Data
}

// referenceLoss runs both networks at every slot of a lane.
func referenceLoss(s shape, weights []float64, l *lesson, lane int) (loss float64) {
	n := s.traces
	traces := widen(l.traces[lane*n:][:n])
	for _, e := range l.examples[lane*l.slots:][:l.slots] {
		curves := referenceOutputs(s.value, weights, s.encodeObservation, l.keys[e.observation])
		at := func(action int) float64 {
			curve := curves[action*(1+2*n):]
			q := curve[0]
			for k, z := range traces {
				q += curve[1+k]*z + curve[1+n+k]*z*z
			}
			return q
		}
		q := at(int(e.action))
		if n > 0 {
			q += at(s.actions)
			write := referenceOutputs(s.memory, weights[s.value.size():], s.encodeEvent, l.events[e.event])
			for k := range traces {
				x := gateGain*write[k] - longestLag*float64(k+1)/float64(n)
				gate := 1 / (1 + math.Pow(1+math.Abs(x)/32, -math.Copysign(32, x)))
				traces[k] += gate * (write[n+k] - traces[k])
			}
		}
		loss += float64(e.weight) * math.Pow(q-float64(e.target), 2)
	}
	return loss / float64(l.slots)
}

func TestGradientsAgreeWithFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	// Equal sizes in the second tempt Gorgonia to merge nodes.
	for _, size := range []struct{ layers, width, traces, rows int }{{2, 17, 3, 9}, {3, 5, 0, 5}, {1, 2, 1, 2}} {
		settings := tiny()
		settings.Silence, settings.Slots = true, 6
		settings.Layers, settings.Width, settings.Traces, settings.Batch = size.layers, size.width, size.traces, size.rows
		l := trained(t, settings, 100, 3)
		for _, first := range []int{0, 5} { // the second would show anything left over from the first
			copy(l.online, l.draw(rng))
			reference := func(weights []float64) float64 {
				return (referenceLoss(l.shape, weights, l.replay[0], first) + referenceLoss(l.shape, weights, l.replay[0], first+1)) / 2
			}
			loss, err := l.grader.grade(l.gradient, l.replay[0], first, first+2)
			if want := reference(widen(l.online)); err != nil || math.Abs(loss-want) > 1e-5*want {
				t.Fatalf("%v, lane %d: loss %v and error %v, want %v", size, first, loss, err, want)
			}
			for i, want := range fd.Gradient(nil, reference, widen(l.online), &fd.Settings{Formula: fd.Central, Step: 1e-7}) {
				if math.Abs(float64(l.gradient[i])-want) > 1e-7+1e-3*math.Abs(want) {
					t.Fatalf("%v, lane %d: weight %d has the gradient %v, want %v", size, first, i, l.gradient[i], want)
				}
			}
			if _, memory := l.split(l.gradient); size.traces > 0 && !slices.ContainsFunc(memory, nonzero) {
				t.Errorf("%v: no gradient reaches the memory", size)
			}
		}
	}
}

func TestTheGraderValuesWhatWasPlayed(t *testing.T) {
	settings := tiny()
	settings.Lanes, settings.Steps = 2*forwardRows+1, 1e6
	l := trained(t, settings, 100, 2)
	weights := widen(l.target) // which the next round plays
	if err := l.Round(t.Context()); err != nil {
		t.Fatal(err)
	}
	played := l.replay[0]
	for lane := range settings.Lanes {
		for slot := range played.slots {
			played.examples[lane*played.slots+slot].target = l.stretch.transitions[slot*settings.Lanes+lane].value
		}
		if loss := referenceLoss(l.shape, weights, played, lane); loss > 1e-12 {
			t.Fatalf("in lane %d, the values that the actor saw miss the networks' by %v", lane, math.Sqrt(loss))
		}
	}
}

func TestMuonMovesEquallyFarInEveryDirection(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, d := range []dense{{20, 5}, {5, 20}} {
		gradient := d.draw(rng)
		for i := range gradient[:d[1]] {
			gradient[i] *= 10
		}
		weights := make([]float32, d.size())
		new(muon).step(d, weights, make([]float32, d.size()), gradient, 5/math.Sqrt(20))
		var svd mat.SVD
		svd.Factorize(mat.NewDense(d[0], d[1], widen(weights)), mat.SVDNone)
		if values := svd.Values(nil); values[0] > 1.25 || values[4] < 0.65 {
			t.Errorf("%v: the step has the singular values %v, want all near 1", d, values)
		}
		if mat.Dot(mat.NewVecDense(100, widen(weights)), mat.NewVecDense(100, widen(gradient))) >= 0 {
			t.Errorf("%v: the step goes uphill", d)
		}
	}
}

// BenchmarkBackward times Gorgonia's forward and backward pass through a value network
// without traces. benchmarks/speed/dqn_vs_sb3.py sets it beside PyTorch.
func BenchmarkBackward(b *testing.B) {
	useKernel()
	defer gorgonia.Use(gemm.BLAS{})
	for _, c := range []struct {
		name string
		blas gorgonia.BLAS
	}{{"kernel", gemm.BLAS{}}, {"gonum", gonum.Implementation{}}} {
		b.Run(fmt.Sprint("blas=", c.name), func(b *testing.B) {
			gorgonia.Use(c.blas)
			s := Defaults()
			s.Traces, s.Silence, s.Width = 0, true, 64
			l := trained(b, s, env.DefaultEpisodeLength, 1)
			g := l.grader.valueGraph
			keys, outputs := l.stretch.keys[:g.rows], slices.Repeat([]float32{1}, len(g.out))
			for b.Loop() {
				if err := g.backward(l.gradient, keys, outputs); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "passes/s")
		})
	}
}

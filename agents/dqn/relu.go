package dqn

import (
	"fmt"
	"hash"
	"hash/fnv"
	"math"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// gate copies the entries of y where x has no minus sign, and writes 0 elsewhere.
// It masks bits, because no processor can predict a branch on these signs.
func gate(out, x, y []float32) {
	x, y = x[:len(out)], y[:len(out)]
	for i := range out {
		negative := uint32(int32(math.Float32bits(x[i])) >> 31)
		out[i] = math.Float32frombits(math.Float32bits(y[i]) &^ negative)
	}
}

// relu is gorgonia.Rectify in one pass that allocates nothing.
func relu(x *gorgonia.Node) (*gorgonia.Node, error) { return applyGate(x, x) }

// gateOp is [gate] as a Gorgonia operation. It is both a ReLU and its derivative.
type gateOp struct{ out *tensor.Dense }

func applyGate(x, y *gorgonia.Node) (*gorgonia.Node, error) {
	return gorgonia.ApplyOp(gateOp{tensor.New(tensor.Of(tensor.Float32), tensor.WithShape(x.Shape()...))}, x, y)
}

func (op gateOp) Do(in ...gorgonia.Value) (gorgonia.Value, error) {
	gate(op.out.Float32s(), in[0].Data().([]float32), in[1].Data().([]float32))
	return op.out, nil
}

func (gateOp) DiffWRT(int) []bool { return []bool{false, true} }

func (gateOp) SymDiff(in gorgonia.Nodes, _, gradient *gorgonia.Node) (gorgonia.Nodes, error) {
	passed, err := applyGate(in[0], gradient)
	return gorgonia.Nodes{nil, passed}, err
}

func (gateOp) Type() hm.Type {
	a := hm.TypeVariable('a')
	return hm.NewFnType(a, a, a)
}

func (op gateOp) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return op.out.Shape().Clone(), nil
}

func (gateOp) Arity() int               { return 2 }
func (gateOp) ReturnsPtr() bool         { return false }
func (gateOp) CallsExtern() bool        { return false }
func (gateOp) OverwritesInput() int     { return -1 }
func (gateOp) String() string           { return "gate" }
func (op gateOp) WriteHash(h hash.Hash) { fmt.Fprint(h, op) }

func (op gateOp) Hashcode() uint32 {
	h := fnv.New32a()
	op.WriteHash(h)
	return h.Sum32()
}

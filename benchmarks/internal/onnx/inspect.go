package onnx

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
)

// message is a kind of message in onnx.proto.
type message int

const (
	model message = iota + 1
	graph
	node
	attribute
	tensor
	sparseTensor
	property
	graphInput
)

// parts lists, by their numbers in onnx.proto, the fields through which a node, a tensor or an input can be reached.
var parts = map[message]map[protowire.Number]message{
	model:        {7: graph, 14: property},
	graph:        {1: node, 5: tensor, 11: graphInput, 15: sparseTensor},
	node:         {5: attribute},
	attribute:    {5: tensor, 6: graph, 10: tensor, 11: graph, 22: sparseTensor, 23: sparseTensor},
	sparseTensor: {1: tensor, 2: tensor},
}

type field struct {
	message message
	number  protowire.Number
}

// The fields that are looked at.
var (
	modelFunctions = field{model, 25}
	inputName      = field{graphInput, 1}
	nodeInput      = field{node, 1}
	nodeOutput     = field{node, 2}
	nodeOperator   = field{node, 4}
	nodeDomain     = field{node, 7}
	tensorIntegers = field{tensor, 5}
	tensorName     = field{tensor, 8}
	tensorBytes    = field{tensor, 9}
	tensorFile     = field{tensor, 13}
	propertyKey    = field{property, 1}
	propertyValue  = field{property, 2}
)

// The standard's operators, since onnxruntime files some of its own under the standard's domain.
// bridge/python/tests/test_onnx.py checks the list against the onnx package.
var (
	//go:embed operators.txt
	operators string
	standard  = strings.Fields(operators)
)

// unseeded are the operators that draw numbers of their own, so that no run could be repeated.
var unseeded = []string{"Bernoulli", "Multinomial", "RandomNormal", "RandomNormalLike", "RandomUniform", "RandomUniformLike"}

const (
	labelKey = "forkgym"
	maxDepth = 32 // of messages within messages
)

var errDamaged = errors.New("it is damaged or cut off: export or copy it again")

// inspect reads a model without running it, and refuses one that is more than data.
// It returns the metadata under labelKey.
func inspect(data []byte) ([]byte, error) {
	in := inspection{mayBeTrue: map[string]bool{}}
	if _, err := in.walk(model, data, 0); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(in.trainingModes, func(name string) bool { return in.mayBeTrue[name] }) {
		return nil, errors.New("its Dropout may be in training mode, which draws random numbers that no seed repeats: export it for inference")
	}
	return in.label, nil
}

type inspection struct {
	label         []byte
	trainingModes []string        // the names of the values that switch a Dropout on
	mayBeTrue     map[string]bool // the names of the values that are no constant false
}

// contents is what is kept of one message.
type contents struct {
	operator, key   string
	text            []byte
	inputs, defines []string
	mayBeTrue       bool
}

// walk reads a message and its parts, and tells whether what it defines may be true.
func (in *inspection) walk(kind message, data []byte, depth int) (bool, error) {
	if depth > maxDepth {
		return false, errors.New("its graphs are nested too deeply")
	}
	var c contents
	for len(data) > 0 {
		number, wire, size := protowire.ConsumeField(data)
		if size < 0 {
			return false, errDamaged
		}
		_, _, tag := protowire.ConsumeTag(data)
		value := data[tag:size]
		data = data[size:]
		if wire == protowire.BytesType {
			value, _ = protowire.ConsumeBytes(value)
		} else if (field{kind, number}) != tensorIntegers {
			continue
		}
		if err := c.add(field{kind, number}, value); err != nil {
			return false, err
		}
		if part, ok := parts[kind][number]; ok {
			mayBeTrue, err := in.walk(part, value, depth+1)
			if err != nil {
				return false, err
			}
			c.mayBeTrue = c.mayBeTrue || mayBeTrue
		}
	}
	if c.key == labelKey {
		in.label = c.text
	}
	if c.operator == "Dropout" && len(c.inputs) > 2 && c.inputs[2] != "" {
		in.trainingModes = append(in.trainingModes, c.inputs[2])
	}
	for _, name := range c.defines {
		in.mayBeTrue[name] = in.mayBeTrue[name] || c.mayBeTrue // a name may be used again in another graph
	}
	return c.mayBeTrue, nil
}

func (c *contents) add(f field, value []byte) error {
	switch f {
	case modelFunctions:
		return errors.New("it defines operators of its own: inline them, with onnx.inliner")
	case tensorFile:
		return errors.New("it keeps weights in another file: export it without external data")
	case nodeDomain:
		if len(value) > 0 && string(value) != "ai.onnx" {
			return fmt.Errorf("it has an operator from the domain %.64q: use the standard's operators only", value)
		}
	case nodeOperator:
		c.operator = string(value)
		c.mayBeTrue = c.mayBeTrue || c.operator != "Constant"
		return checkOperator(c.operator)
	case nodeInput:
		c.inputs = append(c.inputs, string(value))
	case inputName:
		c.defines, c.mayBeTrue = append(c.defines, string(value)), true
	case nodeOutput, tensorName:
		c.defines = append(c.defines, string(value))
	case tensorIntegers, tensorBytes:
		c.mayBeTrue = c.mayBeTrue || bytes.Count(value, []byte{0}) < len(value)
	case propertyKey:
		c.key = string(value)
	case propertyValue:
		c.text = value
	}
	return nil
}

func checkOperator(name string) error {
	if slices.Contains(unseeded, name) {
		return fmt.Errorf("its operator %s draws random numbers that no seed repeats: take them from the input \"noise\"", name)
	}
	if _, found := slices.BinarySearch(standard, name); !found {
		return fmt.Errorf("its operator %.64q is not in the standard, up to opset 29: export it again, and let no runtime optimise the file", name)
	}
	return nil
}

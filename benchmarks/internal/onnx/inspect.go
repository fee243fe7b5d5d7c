package onnx

import (
	"errors"
	"fmt"
	"slices"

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
)

// parts lists, by their numbers in onnx.proto, the fields through which a node or a tensor can be reached.
var parts = map[message]map[protowire.Number]message{
	model:        {7: graph, 14: property},
	graph:        {1: node, 5: tensor, 15: sparseTensor},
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
	nodeOperator   = field{node, 4}
	nodeDomain     = field{node, 7}
	tensorFile     = field{tensor, 13}
	propertyKey    = field{property, 1}
	propertyValue  = field{property, 2}
)

// unseeded are the operators that draw numbers of their own, so that no run could be repeated.
var unseeded = []string{"Bernoulli", "Multinomial", "RandomNormal", "RandomNormalLike", "RandomUniform", "RandomUniformLike"}

const (
	labelKey = "forkgym"
	maxDepth = 32 // of messages within messages
)

var errDamaged = errors.New("it is damaged or cut off: export or copy it again")

// inspection reads a model without running it, and refuses one that is more than data.
type inspection struct {
	label []byte // the metadata under labelKey
}

func (in *inspection) walk(kind message, data []byte, depth int) error {
	if depth > maxDepth {
		return errors.New("its graphs are nested too deeply")
	}
	var key, text []byte
	for len(data) > 0 {
		number, wire, size := protowire.ConsumeField(data)
		if size < 0 {
			return errDamaged
		}
		_, _, tag := protowire.ConsumeTag(data)
		value, _ := protowire.ConsumeBytes(data[tag:size])
		if data = data[size:]; wire != protowire.BytesType {
			continue
		}
		switch (field{kind, number}) {
		case modelFunctions:
			return errors.New("it defines operators of its own: inline them, with onnx.inliner")
		case nodeDomain:
			if len(value) > 0 && string(value) != "ai.onnx" {
				return fmt.Errorf("it has an operator from the domain %.64q: use the standard's operators only", value)
			}
		case nodeOperator:
			if slices.Contains(unseeded, string(value)) {
				return fmt.Errorf("its operator %s draws random numbers that no seed repeats: take them from the input \"noise\"", value)
			}
		case tensorFile:
			return errors.New("it keeps weights in another file: export it without external data")
		case propertyKey:
			key = value
		case propertyValue:
			text = value
		}
		if part, ok := parts[kind][number]; ok {
			if err := in.walk(part, value, depth+1); err != nil {
				return err
			}
		}
	}
	if string(key) == labelKey {
		in.label = text
	}
	return nil
}

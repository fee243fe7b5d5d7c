package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/env/blocktree"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/internal/files"
)

// number is a flag that may be typed as 0.3, 30% or 1/3.
type number float64

func (n *number) Type() string   { return "number" }
func (n *number) String() string { return strconv.FormatFloat(float64(*n), 'g', 6, 64) }

func (n *number) Set(text string) error {
	value, ok := files.ParseNumber(text)
	if !ok {
		return errors.New("it is a number, typed like 256, 0.3, 30% or 1/3")
	}
	*n = number(value)
	return nil
}

// share is a number from 0 to 1.
type share float64

func (s *share) Type() string   { return "share" }
func (s *share) String() string { return (*number)(s).String() }

func (s *share) Set(text string) error {
	var value number
	if value.Set(text) != nil || value < 0 || value > 1 {
		return errors.New("a share lies from 0 to 1, and is typed like 0.3, 30% or 1/3")
	}
	*s = share(value)
	return nil
}

func shareVar(flags *pflag.FlagSet, value *float64, name, help string) {
	flags.Var((*share)(value), name, help)
}

// count is a flag that may be typed as 60000000 or 6e7.
type count int64

func (c *count) Type() string   { return "int" }
func (c *count) String() string { return strconv.FormatInt(int64(*c), 10) }

func (c *count) Set(text string) error {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return errors.New("it is a whole number, typed like 60000000 or 6e7")
	}
	*c = count(x)
	return nil
}

// capFlag is a number of blocks, or "none".
type capFlag int

func (c *capFlag) Type() string { return "int" }

func (c *capFlag) String() string {
	if *c == blocktree.NoCap {
		return "none"
	}
	return strconv.Itoa(int(*c))
}

func (c *capFlag) Set(text string) error {
	limit, err := strconv.Atoi(text)
	if strings.EqualFold(text, "none") {
		limit = blocktree.NoCap
	} else if err != nil || limit < 1 {
		return errors.New("a cap is a whole number from 1 up, or none")
	}
	*c = capFlag(limit)
	return nil
}

// parameterFlags adds a flag for each parameter, which sets the field of that name. Its value now is the default.
func parameterFlags[T any](flags *pflag.FlagSet, values *T, names ...string) {
	for _, name := range names {
		p, _ := setup.Lookup(name)
		switch value := fields.Address(values, name); {
		case name == "cap":
			flags.Var((*capFlag)(value.(*int)), name, p.Help)
		case p.Unit == setup.Blocks:
			flags.IntVar(value.(*int), name, *value.(*int), p.Help)
		case p.Unit == setup.Share:
			shareVar(flags, value.(*float64), name, p.Help)
		default:
			flags.Var((*number)(value.(*float64)), name, p.Help)
		}
	}
}

func seedFlag(cmd *cobra.Command) *uint64 {
	return cmd.Flags().Uint64("seed", 0, "seed of all random draws")
}

// samplingFlags say how much to play where a result must be sampled.
type samplingFlags struct {
	cmd          *cobra.Command
	full         bool
	lanes, slots int
	seed         *uint64
}

func addSamplingFlags(cmd *cobra.Command) *samplingFlags {
	quick, full := benchmarks.Quick(0), benchmarks.Full(0)
	s := &samplingFlags{cmd: cmd}
	addSection(cmd, samplingHeading, func(flags *pflag.FlagSet) {
		s.seed = flags.Uint64("seed", 0, "seed of all random draws")
		flags.IntVar(&s.lanes, "lanes", quick.Lanes, "independent games to sample")
		flags.IntVar(&s.slots, "slots", quick.Slots, "slots to play in each; a game that starts slowly gets more by default")
		flags.BoolVar(&s.full, "full", false, fmt.Sprintf("sample as the leaderboard does: %d lanes of %d slots", full.Lanes, full.Slots))
	})
	return s
}

// warnExact is for a command that found no need to sample.
func (s *samplingFlags) warnExact() {
	warnUnused(s.cmd, "the answer is exact, so nothing was sampled", "seed", "lanes", "slots")
}

func (s *samplingFlags) sampling() (benchmarks.Sampling, error) {
	sampling := benchmarks.Sampling{Lanes: s.lanes, Slots: s.slots, Seed: *s.seed}
	if !s.full {
		return sampling, usage(sampling.Validate())
	}
	if s.cmd.Flags().Changed("lanes") || s.cmd.Flags().Changed("slots") {
		return sampling, usage(errors.New("--full fixes the sample, so it does not go with --lanes or --slots"))
	}
	return benchmarks.Full(*s.seed), nil
}

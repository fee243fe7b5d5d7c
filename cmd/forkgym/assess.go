package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/analysis"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/assess"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/setup"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/caps"
	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/internal/parallel"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// assessOptions are the flags of assess.
type assessOptions struct {
	*output
	game      *gameFlags
	protocols []string
	blockTime time.Duration
	out       string

	// For the Python package: the name of the rules that it lists on demand, and whether they take a cap.
	onDemand    string
	onDemandCap bool
}

// The game's flags that only some protocols use, and those that none does.
var (
	protocolKeys = append([]string{"gamma1"}, setup.Names(setup.OfProtocols)...)
	paperKeys    = append([]string{"task", "opponent"}, setup.Names(setup.OfPaper)...)
)

func newAssess() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "assess",
		Short: "Tell what a lone attacker can do to each protocol",
		Long: `Tell what a lone attacker with some hash power can do to each protocol: from what
power cheating pays, what she earns, how often she can force a deep reorg, and how
many confirmations make double spending unprofitable.

A cap limits only the attacker, so it flatters the defender. Unless you give one, it
is raised until the figures settle or the game grows too large. A figure that another
cap still moves reads "at least", or for a threshold "at most".`,
		Example: `  forkgym assess --alice 33% --gamma1 0 --depth 11 --block-time 2m
  forkgym assess --alice 40% --protocol nakamoto,uniform-ties --finality 10 --out report.html
  forkgym assess --game coin.rules`,
		Args: noArgs,
	}
	o := &assessOptions{output: addOutput(cmd)}
	flags := cmd.Flags()
	flags.DurationVar(&o.blockTime, "block-time", 10*time.Minute, "mean time until a block is mined, which turns rates into times")
	flags.StringVar(&o.out, "out", "", "also write the table to a `file`: .csv, or .html for a page with plots")
	flags.StringVar(&o.onDemand, "on-demand", "", "")
	flags.BoolVar(&o.onDemandCap, "on-demand-cap", false, "")
	o.game = addGameFlags(cmd)
	for _, name := range append([]string{"goal", "on-demand", "on-demand-cap"}, paperKeys...) {
		flag := flags.Lookup(name)
		flag.Hidden, flag.Annotations = true, nil // so that its heading goes too
	}
	flags.Lookup("alice").DefValue = "0" // which the help leaves out
	flags.Lookup("cap").Usage = "most blocks in either branch (default none: raise it until the figures settle)"
	flags.Lookup("protocol").Value = &nameList{names: &o.protocols}
	flags.Lookup("protocol").Usage += "; or several, with commas (default all)"

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		keys, err := o.game.keys()
		if err != nil {
			return err
		}
		subjects, err := o.subjects(keys)
		if err != nil {
			return usage(err)
		}
		return o.run(cmd, keys, subjects)
	}
	return cmd
}

// subjects returns the rules of --game, or else the protocols, each with the keys that it uses.
func (o *assessOptions) subjects(keys env.Keys) ([]analysis.Subject, error) {
	if keys.Regimes != nil {
		return nil, notAlone("regimes")
	}
	for _, name := range paperKeys {
		if o.cmd.Flags().Changed(name) || setup.Has(keys, name) {
			return nil, notAlone(name)
		}
	}
	warnUnused(o.cmd, "assess asks about every goal", "goal")
	switch {
	case keys.Rules != nil:
		warnUnused(o.cmd, "a file of rules is one table, with nothing left to set", append([]string{"protocol", "cap"}, protocolKeys...)...)
		table := func(context.Context, float64, int) (*rules.Table, error) { return keys.Rules, nil }
		return []analysis.Subject{{Name: keys.Rules.Name(), Alice: *cmp.Or(keys.Alice, new(0.0)), Rules: table, Fixed: true, Uncapped: true}}, nil
	case keys.Digest != "":
		return nil, errors.New("the game names rules that it does not hold: give their file as --game")
	case keys.Alice == nil:
		return nil, errors.New("give the attacker's hash power, as in --alice 33%, or a file of rules as --game")
	case o.onDemand != "":
		o.warnUnused(keys, "the function makes the rules", protocolKeys)
		return []analysis.Subject{{Name: o.onDemand, Alice: *keys.Alice, Rules: rulesOnDemand, Uncapped: !o.onDemandCap}}, nil
	}
	return o.protocolSubjects(keys)
}

func notAlone(key string) error {
	return fmt.Errorf("assess is about a protocol and one attacker, so it takes no %s: leave that out", key)
}

// protocolSubjects returns those of --protocol, each once, or else the game's, or else all.
func (o *assessOptions) protocolSubjects(keys env.Keys) (subjects []analysis.Subject, _ error) {
	params := protocols.Default()
	fields.Copy(&params, keys)
	names := o.protocols
	if names == nil {
		names = strings.Fields(strings.ReplaceAll(keys.Protocol, ",", " "))
	}
	if len(names) == 0 {
		names = protocolNames()
	}
	unused := slices.Clone(protocolKeys)
	for _, name := range names {
		protocol, err := protocols.Lookup(name)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(subjects, func(s analysis.Subject) bool { return s.Name == protocol.Name }) {
			subjects = append(subjects, analysis.ProtocolSubject(protocol, params))
		}
		unused = slices.DeleteFunc(unused, func(key string) bool { return slices.Contains(protocol.Keys, key) })
	}
	o.warnUnused(keys, "none of these protocols uses it", unused)
	return subjects, params.Validate()
}

// warnUnused warns of the parameters that were given, as flags or in the game's file.
func (o *assessOptions) warnUnused(keys env.Keys, reason string, names []string) {
	warnUnused(o.cmd, reason, names...)
	for _, name := range names {
		if setup.Has(keys, name) && !o.cmd.Flags().Changed(name) {
			warn(o.cmd, "%q in %s has no effect: %s", name, o.game.path, reason)
		}
	}
}

// run assesses the subjects for the cap, depth and payment among the keys, and writes the report.
func (o *assessOptions) run(cmd *cobra.Command, keys env.Keys, subjects []analysis.Subject) error {
	settings := analysis.AssessSettings{
		Depth: *cmp.Or(keys.Depth, o.game.values.Depth), Payment: *cmp.Or(keys.Payment, o.game.values.Payment), Curves: ending(o.out) == ".html",
	}
	if keys.Cap != nil && !subjects[0].Uncapped {
		settings.Cap = *keys.Cap
	}
	if err := settings.Validate(); err != nil {
		return usage(err)
	}
	if o.blockTime <= 0 {
		return usage(fmt.Errorf("--block-time is %v: it must be above 0, such as 10m or 12s", o.blockTime))
	}
	if o.out != "" {
		if err := checkOut(o.out, ".csv for the table, or .html for a page with plots", ".csv", ".html"); err != nil {
			return err
		}
	}
	rows, err := assessAll(cmd, subjects, settings)
	if errors.Is(err, pomdp.ErrTooLarge) && !subjects[0].Uncapped {
		return fmt.Errorf("%w. Give a lower --cap or --depth, or leave that protocol out with --protocol", err)
	} else if err != nil {
		return err
	}
	o.warnMisread(subjects[0], rows[0])
	report := assess.Report{Subjects: subjects, Rows: rows, BlockTime: o.blockTime}
	if o.out != "" {
		err = report.Save(o.out) // first, since a closed pipe ends the program
	}
	return errors.Join(err, o.print(rows, report.Print))
}

// warnMisread warns where a user's rules do not seem to mean what the report takes them to.
func (o *assessOptions) warnMisread(subject analysis.Subject, row *analysis.Assessment) {
	if subject.Fixed && row.Alice != 0 && row.Honest != nil && math.Abs(*row.Honest-row.Alice) > caps.SettledShare {
		warn(o.cmd, "--alice %.6g only labels a saved table, which has its own power: honest play earns %.6g there", row.Alice, *row.Honest)
	}
	if row.Orphans == nil {
		warn(o.cmd, "the rules pay more than 1 in a step. If a block's reward is not 1, scale them or the payment, or the confirmations come out too few")
	}
}

// assessAll works on all cores, under a progress bar.
func assessAll(cmd *cobra.Command, subjects []analysis.Subject, settings analysis.AssessSettings) ([]*analysis.Assessment, error) {
	const steps = 100 // of the bar, for each subject
	bar := startProgress(cmd, "assessing")
	defer bar.stop()
	var done atomic.Int64
	rows := make([]*analysis.Assessment, len(subjects))
	return rows, parallel.For(cmd.Context(), len(subjects), func(ctx context.Context, job int) (err error) {
		i, settings, shown := len(subjects)-1-job, settings, 0 // the later protocols are the larger ones
		settings.Progress = func(solved, total int) {
			now := steps * solved / total
			bar.update(int(done.Add(int64(now-shown))), steps*len(subjects))
			shown = now
		}
		rows[i], err = analysis.Assess(ctx, subjects[i], settings)
		settings.Progress(1, 1)
		return err
	})
}

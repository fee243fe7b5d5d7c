package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The headings of a command's flags. Those without one come first.
const (
	gameHeading     = "The game"
	paperHeading    = "The paper's game, and games with opponents"
	protocolHeading = "Protocols and goals"
	samplingHeading = "Sampling, where an answer is not exact"
)

const headingKey = "heading"

func init() {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("flagSections", flagSections)
}

// listed puts commands under a heading of the help.
func listed(heading string, commands ...*cobra.Command) []*cobra.Command {
	for _, cmd := range commands {
		cmd.GroupID = heading
	}
	return commands
}

// addSection adds flags that the command's help shows under a heading of their own.
func addSection(cmd *cobra.Command, heading string, define func(*pflag.FlagSet)) {
	section := pflag.NewFlagSet(heading, pflag.ContinueOnError)
	section.SortFlags, cmd.Flags().SortFlags = false, false
	define(section)
	section.VisitAll(func(f *pflag.Flag) { _ = section.SetAnnotation(f.Name, headingKey, []string{heading}) })
	cmd.Flags().AddFlagSet(section)
}

// setHelp makes the help of all commands show their headings.
func setHelp(root *cobra.Command) {
	for _, cmd := range root.Commands() {
		if cmd.GroupID != "" && !root.ContainsGroup(cmd.GroupID) {
			root.AddGroup(&cobra.Group{ID: cmd.GroupID, Title: cmd.GroupID + ":"})
		}
	}
	root.SetHelpCommandGroupID(root.Groups()[len(root.Groups())-1].ID)
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), ".LocalFlags.FlagUsages", "flagSections .LocalFlags", 1))
}

func flagSections(flags *pflag.FlagSet) string {
	headings, sections := []string{""}, map[string]*pflag.FlagSet{"": {}}
	flags.VisitAll(func(f *pflag.Flag) {
		heading := strings.Join(f.Annotations[headingKey], "")
		if !slices.Contains(headings, heading) {
			headings, sections[heading] = append(headings, heading), new(pflag.FlagSet)
		}
		sections[heading].AddFlag(f)
	})
	text := sections[""].FlagUsages()
	for _, heading := range headings[1:] {
		text += fmt.Sprintf("\n%s:\n%s", heading, sections[heading].FlagUsages())
	}
	return text
}

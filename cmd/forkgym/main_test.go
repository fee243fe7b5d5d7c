package main

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

// execute runs a command line in this process.
func execute(t *testing.T, stdin string, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, errOut bytes.Buffer
	code = run(t.Context(), args, strings.NewReader(stdin), &out, &errOut)
	return code, out.String(), errOut.String()
}

// executeJSON runs a command line that must succeed, with --json, and decodes what it prints.
func executeJSON[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	code, stdout, stderr := execute(t, "", append(args, "--json")...)
	if code != 0 {
		t.Fatalf("%v: exit %d: %s", args, code, stderr)
	}
	if err := json.Unmarshal([]byte(stdout), &value); err != nil {
		t.Fatalf("%v: %v in %s", args, err, stdout)
	}
	return value
}

// expectFailure checks the exit code and the message of a command line.
func expectFailure(t *testing.T, wantCode int, wantMessage string, args ...string) {
	t.Helper()
	code, stdout, stderr := execute(t, "", args...)
	if code != wantCode || !strings.Contains(stderr, wantMessage) || stdout != "" {
		t.Errorf("%v: exit %d, stderr %q, stdout %q; want exit %d and %q", args, code, stderr, stdout, wantCode, wantMessage)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		if cmd.Short == "" || !strings.Contains(cmd.Example, "forkgym "+cmd.CommandPath()) {
			t.Errorf("%s lacks a summary or an example", cmd.CommandPath())
		}
		for _, sub := range cmd.Commands() {
			check(sub)
		}
	}
	for _, command := range commands() {
		check(command)
	}
}

func TestSlipsGetASuggestion(t *testing.T) {
	expectFailure(t, exitUsage, "did you mean bench?", "bnech")
	expectFailure(t, exitUsage, "did you mean eval?", "evl", "--agent", "bsm")
	expectFailure(t, exitUsage, "did you mean --alice?", "bench", "--alise", "0.3")
	expectFailure(t, exitUsage, "did you mean --agent?", "eval", "-agent=bsm")
	expectFailure(t, exitUsage, "as in 'forkgym eval --agent bsm", "eval", "bsm")
	expectFailure(t, exitUsage, "put --game before it", "solve", "../../pomdp/rules/testdata/tiger-v1.rules")
	expectFailure(t, exitUsage, "put --task before it", "solve", "duel")
	expectFailure(t, exitUsage, "put --protocol before it", "assess", "nakamoto")
	expectFailure(t, exitUsage, "put --agent before it", "bench", hostile(t))
	expectFailure(t, exitUsage, "join a list with commas", "bench", "--task", "Duel", "Fog")
	expectFailure(t, exitUsage, "did you mean planner?", "leaderboard", "enter", "x.json", "--class", "planer")
	expectFailure(t, exitUsage, "did you mean Rivals?", "bench", "--task", "rivls")
	expectFailure(t, exitUsage, "did you mean Rivals-v0?", "bench", "--task", "Rivals-v7")
	expectFailure(t, exitUsage, "did you mean honest?", "eval", "--agent", "honset")
}

func TestHelpGroupsCommandsAndFlags(t *testing.T) {
	expectPhrases(t, succeed(t, "--help"), "Train and score agents:\n  train ", "!Additional Commands", "!  ask ")
	own, rest, _ := strings.Cut(succeed(t, "eval --help"), "\n"+gameHeading+":\n")
	game, sampling, _ := strings.Cut(rest, "\n"+samplingHeading+":\n")
	expectPhrases(t, own, "--agent name", "--json", "!--cap int")
	expectPhrases(t, game, "--task name", "--cap int", "!--lanes")
	expectPhrases(t, sampling, "--lanes int")
}

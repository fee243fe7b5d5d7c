package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/forkgym/forkgym/internal/files"
)

// output writes a command's result to standard output, as a table or as JSON.
type output struct {
	cmd  *cobra.Command
	json bool
}

func addOutput(cmd *cobra.Command) *output {
	o := &output{cmd: cmd}
	cmd.Flags().BoolVar(&o.json, "json", false, "print the result as one JSON value")
	return o
}

// print writes the value as JSON, or else calls table, whose tabs line up into columns.
func (o *output) print(value any, table func(w io.Writer)) error {
	if o.json {
		encoder := json.NewEncoder(o.cmd.OutOrStdout())
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}
	w := tabwriter.NewWriter(o.cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	table(w)
	return w.Flush()
}

// checkOut tells before the work whether --out has one of the endings, and could be written. The mend says what each is for.
func checkOut(path, mend string, endings ...string) error {
	if !slices.Contains(endings, ending(path)) {
		return usage(fmt.Errorf("--out is %.64q: it must end in %s", path, mend))
	}
	return files.CheckReplaceable(path, "")
}

func ending(path string) string { return strings.ToLower(filepath.Ext(path)) }

// optional formats a number that may be missing.
func optional(format string, x *float64) string {
	if x == nil {
		return "-"
	}
	return fmt.Sprintf(format, *x)
}

// progress tells on standard error how far a command is: as a bar on a
// terminal, and elsewhere as a line now and then. Goroutines may share it.
type progress struct {
	mutex sync.Mutex
	out   io.Writer
	label string
	bar   *progressbar.ProgressBar // nil off a terminal
	shown time.Time
}

const (
	barSteps     = 1000
	barInterval  = 100 * time.Millisecond
	lineInterval = 10 * time.Second
)

// startProgress begins a report. Call stop before printing anything else.
func startProgress(cmd *cobra.Command, label string) *progress {
	p := &progress{out: cmd.ErrOrStderr(), label: label, shown: time.Now()}
	if isTerminal(p.out) {
		p.bar = progressbar.NewOptions(barSteps,
			progressbar.OptionSetWriter(p.out), progressbar.OptionSetDescription(label), progressbar.OptionSetWidth(20),
			progressbar.OptionThrottle(barInterval), progressbar.OptionSetPredictTime(false),
			progressbar.OptionClearOnFinish(), progressbar.OptionSetRenderBlankState(true))
	}
	return p
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// describe replaces the label, for example with the score so far.
func (p *progress) describe(format string, args ...any) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.label = fmt.Sprintf(format, args...)
	if p.bar != nil {
		p.bar.Describe(p.label)
	}
}

func (p *progress) update(done, total int) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	part := min(float64(done)/float64(max(total, 1)), 1)
	if p.bar != nil {
		_ = p.bar.Set(int(part * (barSteps - 1))) // a bar that cannot be drawn is no reason to stop
	} else if time.Since(p.shown) >= lineInterval {
		fmt.Fprintf(p.out, "%s: %.0f%%\n", p.label, 100*part)
		p.shown = time.Now()
	}
}

// stop ends the report for good.
func (p *progress) stop() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.bar != nil {
		_ = p.bar.Finish()
	}
	p.out, p.bar = io.Discard, nil
}

package main

import (
	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/report"
	"github.com/forkgym/forkgym/env"
)

func newReport() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report FILE...",
		Short: "Turn result files into learning curves and tables",
		Long: `Compare the agents of result files by their gap: a game's proven upper bound,
less what the agent earns.

The table has the gap of each agent's last policies. The figure has the gap
against the steps of training, and --json has each point of its curves.`,
		Example: "  forkgym report mine.json dqn.json --out curves.pdf --out table.tex\n  forkgym report mine.json --task Probe,Tides",
		Args:    someArgs("one result file or more"),
	}
	var names []string
	paths := cmd.Flags().StringArray("out", nil, "write the figure (.png, .svg, .pdf) or the table (.csv, .md, .tex) to this `file`; may be repeated")
	listFlag(cmd.Flags(), &names, "task", "keep only the tasks of these `names`")
	out := addOutput(cmd)

	cmd.RunE = func(_ *cobra.Command, results []string) error {
		for _, path := range *paths {
			if err := checkOut(path, ".png, .svg or .pdf for the figure, or in .csv, .md or .tex for the table", report.Endings...); err != nil {
				return err
			}
		}
		var tasks []env.Task
		for _, name := range names {
			task, err := env.Lookup(name)
			if err != nil {
				return usage(err)
			}
			tasks = append(tasks, task)
		}
		r, err := report.Load(results, tasks)
		if err != nil {
			return err
		}
		for _, path := range *paths {
			if err := r.Save(path); err != nil {
				return err
			}
		}
		return out.print(r.Points(), r.Print)
	}
	return cmd
}

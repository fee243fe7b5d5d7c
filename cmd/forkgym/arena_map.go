package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/forkgym/forkgym/cmd/forkgym/internal/plain"
)

func newArenaMap() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "map",
		Short:   "Map the powers of two seats at which a strategy is an equilibrium",
		Example: "  forkgym arena map --out honest.png\n  forkgym arena map --plays bsm --cap 2 --step 5%",
		Args:    noArgs,
	}
	plays, step := cmd.Flags().String("plays", "honest", "the `strategy` of both seats: a name or a policy file"), 0.02
	shareVar(cmd.Flags(), &step, "step", "the distance between powers")
	j := addJudgeFlags(cmd)
	path := cmd.Flags().String("out", "", "also draw the map in this `file`, a .png or an .svg")
	out := addOutput(cmd)

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if step < 0.005 || step > 0.2 {
			return usage(fmt.Errorf("--step is %v: it must be from 0.005 to 0.2", step))
		}
		err := checkJudge(cmd, j)
		if cmd.Flags().Changed("out") {
			err = cmp.Or(err, checkOut(*path, ".png or .svg", ".png", ".svg"))
		}
		if err != nil {
			return err
		}
		strategy, err := findStrategy(*plays, j.Game)
		if err != nil {
			return err
		}
		bar := watchJudge(cmd, j)
		survey, err := j.Survey(cmd.Context(), strategy, step)
		bar.stop()
		if err != nil {
			return err
		}
		title := fmt.Sprintf("Both seats play %s: %v", plain.Line(strategy.Name), gameOf(j))
		if *path != "" {
			if err := survey.Chart(title).Save(*path); err != nil {
				return err
			}
		}
		return out.print(joined{gameOf(j), survey}, func(w io.Writer) {
			fmt.Fprintf(w, "%s\n\n", title)
			survey.Print(w)
		})
	}
	return cmd
}

package training

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"

	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/parallel"
)

// Validate tells before the runs whether the names of their files make sense. They share one result file, or have none.
func Validate(jobs []Job) error {
	paths := []string{jobs[0].Results}
	for _, j := range jobs {
		switch ending := strings.ToLower(filepath.Ext(j.Plot)); {
		case j.Out == "":
			return errors.New("the checkpoint needs a path, such as dqn.msgpack")
		case j.Plot != "" && ending != ".png" && ending != ".svg":
			return fmt.Errorf("the plot is %s: its name must end in .png or .svg", j.Plot)
		}
		paths = append(paths, j.Out, j.Log, j.Plot)
	}
	taken := map[string]bool{}
	for _, path := range paths {
		whole, err := filepath.Abs(path)
		if err != nil {
			return err
		}
		if path != "" && taken[whole] {
			return fmt.Errorf("%s is named twice: each checkpoint, log and plot needs a file of its own", path)
		}
		taken[whole] = true
	}
	return nil
}

// RunAll does the jobs on all cores, and uses up their learners. It tells progress
// the share of the work that is done, and the result of a check if there has just been one.
func RunAll(ctx context.Context, jobs []Job, progress func(share float64, check *benchmarks.Result)) ([]Result, error) {
	for _, j := range jobs {
		if err := j.checkFiles(ctx); err != nil {
			return nil, err
		}
	}
	var mutex sync.Mutex
	var done float64
	results := make([]Result, len(jobs))
	return results, parallel.For(ctx, len(jobs), func(ctx context.Context, i int) (err error) {
		job, told := jobs[i], 0.0
		jobs[i].Learner = nil // or its memory would be held until the last run ends
		results[i], err = job.run(ctx, func(share float64, check *benchmarks.Result) {
			mutex.Lock()
			defer mutex.Unlock()
			done, told = done+share-told, share
			progress(done/float64(len(jobs)), check)
		})
		return err
	})
}

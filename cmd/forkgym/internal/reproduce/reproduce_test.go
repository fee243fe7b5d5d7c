package reproduce

import (
	"context"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/forkgym/forkgym/baselines/controller"
	"github.com/forkgym/forkgym/benchmarks"
	"github.com/forkgym/forkgym/internal/testkit"
)

// least is too little effort for any simulated figure, but visits every line.
var least = effort{blocks: 1 << 15, coarseness: 16, controller: controller.Settings{Gap: 1, Beliefs: 1}, sampling: benchmarks.Sampling{Lanes: 2, Slots: 64}}

func TestVerdicts(t *testing.T) {
	for _, row := range []struct {
		paper   string
		ours    value
		shown   string
		verdict Verdict
	}{
		{"28.08%", exact(0.28078), "28.078%", Agrees},
		{"21.48%", exact(0.214887), "21.489%", Agrees},
		{"0.2209", exact(0.22084), "0.22084", DiffersSlightly},
		{"8%", exact(0.089), "8.9%", Differs},
		{"20.60%", value{0.2055, 0.0006, true}, "20.550 ± 0.060%", Agrees},
		{"20.60%", value{0.2055, 0.0001, true}, "20.550 ± 0.010%", DiffersSlightly},
		{"11%", value{0.098, 1e-6, true}, "9.8 ± 0.1%", Differs},
		{"51", exact(51), "51", Agrees},
		{"51", exact(52), "52", Differs},
		{"0%", value{}, "none", Differs},
	} {
		if c := compare("", row.paper, row.ours); c.Ours != row.shown || c.Verdict != row.verdict {
			t.Errorf("%+v: got %+v", row, c)
		}
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestThePageHoldsEverything(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "new", "folder")
	var finished atomic.Bool
	result, err := run(t.Context(), folder, Settings{Progress: func(done, total int) { finished.CompareAndSwap(false, done == total) }}, least)
	if err != nil || !finished.Load() {
		t.Fatalf("error %v; progress reached its end: %v", err, finished.Load())
	}

	page := read(t, result.Page)
	if outside := regexp.MustCompile(`(src|href)="[^d#].{0,40}|NaN%|ZgotmplZ`).FindString(page); outside != "" {
		t.Errorf("the page has %s", outside)
	}
	images, _ := filepath.Glob(filepath.Join(folder, "*.svg"))
	if shown := strings.Count(page, "<img "); shown != len(images) || shown < 50 {
		t.Errorf("the page shows %d plots, and the folder has %d", shown, len(images))
	}
	for _, image := range images {
		data := read(t, strings.TrimSuffix(image, "svg")+"csv")
		if rows, err := csv.NewReader(strings.NewReader(data)).ReadAll(); err != nil || len(rows) < 3 || strings.Contains(data, "NaN") {
			t.Errorf("the data of %s: %v in %s", image, err, data)
		}
	}

	// What is exact does not depend on the effort.
	for name, want := range map[string]string{
		"summary.csv":              `"BSM threshold, m = 2, N = 3",22.57%,22.566%,agrees`,
		"optimum-cap-2-bob-40.csv": "full state,0.2,0.2007619,0\n",
		"optimal-policy.csv":       "wait,each hides one block,wait,yes",
		"delay-by-power.csv":       `"two, N = 4",0.22,51,0`,
		"regions-cap-4.csv":        "neither,0.04,0.04,0\nonly Alice,0.36,0.04,0\n",
		pageName:                   `<td class="ours">18.892%</td><td data-verdict="differs slightly">`,
	} {
		if got := read(t, folder, name); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q in %.2000s", name, want, got)
		}
	}
	if err := prepare(folder); err != nil {
		t.Errorf("a second run may not replace the first: %v", err)
	}
}

func TestAFailedWriteReplacesNoFile(t *testing.T) {
	folder := t.TempDir()
	testkit.Do(os.WriteFile(filepath.Join(folder, "summary.csv"), []byte("of the last run"), 0o600))
	testkit.Do(os.Mkdir(filepath.Join(folder, pageName), 0o700))
	testkit.Fails(t, testkit.Must(newPage(t.Context(), Settings{}, nil)).write(folder), "not a regular file")
	if got := read(t, folder, "summary.csv"); got != "of the last run" {
		t.Errorf("the summary has become %q", got)
	}
}

func TestNothingIsLost(t *testing.T) {
	folder := t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Run(ctx, folder, Settings{Quick: true, Progress: func(int, int) { cancel() }})
	if left, _ := os.ReadDir(folder); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("a cancelled run gave %v, and left %v", err, left)
	}

	mine := filepath.Join(folder, pageName)
	if err := os.WriteFile(mine, []byte("my page"), 0o600); err != nil {
		t.Fatal(err)
	}
	for out, want := range map[string]string{folder: "would be lost", mine: "cannot make the folder"} {
		if _, err := Run(t.Context(), out, Settings{}); err == nil || !strings.Contains(err.Error(), want) || read(t, mine) != "my page" {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

package leaderboard

import (
	"hash/crc64"
	"os"
	"runtime"
	"testing"

	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/testkit"
)

const projectBoard = "../board"

// Other processors round differently, which steers the searches and the networks to other results.
func needAMD64(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the stored figures are those of amd64")
	}
}

func TestTheProjectBoardIsBuilt(t *testing.T) {
	if err := CheckBuilt(projectBoard); err != nil {
		t.Error(err)
	}
	b := testkit.Must(open(projectBoard))
	for _, name := range baselines.Names() {
		if b.find(name) == nil {
			t.Errorf("the baseline %s has no entry", name)
		}
	}
}

// The seed follows from the table, so each change of the board has other runs checked.
func TestTheProjectBoardVerifies(t *testing.T) {
	needAMD64(t)
	seed := crc64.Checksum(testkit.Must(os.ReadFile(projectBoard+"/"+TableFile)), crc64.MakeTable(crc64.ISO))
	tally, err := Verify(t.Context(), projectBoard, VerifySettings{Limit: 3, Seed: seed})
	if err != nil || tally.Recomputed < 3*len(env.Tasks())+3 {
		t.Errorf("%+v: %v", tally, err)
	}
}

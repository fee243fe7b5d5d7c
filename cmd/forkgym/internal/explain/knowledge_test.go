package explain

import (
	"strings"
	"testing"

	"github.com/forkgym/forkgym/internal/silence"
)

func TestTheSilenceIsToldTruly(t *testing.T) {
	for _, rivals := range []bool{false, true} {
		if source := (&knowledge{rivals: rivals}).silenceCue().source; strings.Contains(source, "rival") != rivals {
			t.Errorf("rivals %v: she goes by %s", rivals, source)
		}
	}
	if _, condition := new(knowledge).silenceCue().words(2, silence.Max); condition != "after at least two silent slots" {
		t.Errorf("a silence that outlasts its count is told as %q", condition)
	}
}

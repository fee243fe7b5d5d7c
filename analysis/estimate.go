package analysis

import (
	"context"
	"errors"
	"fmt"

	"github.com/forkgym/forkgym/env/blocktree"
)

// ErrNoBob is wrapped by the error for an orphan ratio that tells no lone attacker's power.
var ErrNoBob = errors.New("no lone attacker explains that orphan ratio")

// Estimate is the power that explains an orphan ratio.
type Estimate struct {
	Bob    float64 `json:"bob"`
	Stderr float64 `json:"stderr"` // of a simulation. The ratio itself is taken as exact
	Exact  bool    `json:"exact"`
}

// EstimateBob returns the power of the lone attacker who costs Henry a given
// share of his blocks. Gamma is the share of Henry's power that picks the
// attacker's branch in a tie.
func EstimateBob(ctx context.Context, orphanRatio float64, limit int, gamma float64, settings Settings) (Estimate, error) {
	contest := Contest{Attackers: 1, Cap: limit, Ties: blocktree.EvenTies()}
	contest.Ties.Gamma[0] = gamma
	var highest float64
	s, err := contest.search(settings, func(r Revenue) reading {
		highest = max(highest, r.OrphanRatio)
		return reading{r.OrphanRatio - orphanRatio, r.OrphanStderr}
	})
	switch {
	case err != nil:
		return Estimate{}, err
	case limit == 1:
		return Estimate{}, fmt.Errorf("%w: with cap 1 he orphans nothing, whatever his power, so raise the cap", ErrNoBob)
	case orphanRatio == 0:
		return Estimate{Exact: true}, nil
	case !(orphanRatio > 0 && orphanRatio <= 1): // NaN too
		return Estimate{}, fmt.Errorf("%w: it is %v, and must be a share from 0 to 1", ErrNoBob, orphanRatio)
	}
	power, found, err := s.run(ctx)
	if err == nil && !found {
		err = fmt.Errorf("%w: the most that he can cause with this cap is about %.3g%%, against the %.6g%% given", ErrNoBob, 100*highest, 100*orphanRatio)
	}
	return Estimate{Bob: power.value, Stderr: power.stderr, Exact: s.exact}, err
}

package episode

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines/scripted"
	"github.com/forkgym/forkgym/cmd/forkgym/internal/words"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/random"
	"github.com/forkgym/forkgym/internal/testkit"
	"github.com/forkgym/forkgym/pomdp/mining"
)

// The rules say who mined each block, and whom they paid. The tree is made without being told.
func TestTheTreeHasTheBlocksThatTheRulesMined(t *testing.T) {
	for _, task := range env.Tasks() {
		for seed := range uint64(3) {
			game, slots := task.Config.Game, 150
			actions := recorded{Policy: scripted.Random{}, actions: new([]int32)}
			e := testkit.Must(Play(t.Context(), task.Config, actions, seed, slots))

			state, stream, mined, paid := mining.Start(), random.New(seed), "", mining.Payment{}
			for slot, action := range *actions.actions {
				o := game.Play(state, int(action), stream.Float64())
				state, mined = o.Next, mined+strings.TrimSpace(" ABH"[o.Block.Miner:][:1])
				paid.Alice, paid.Bob, paid.Henry = paid.Alice+o.Paid.Alice, paid.Bob+o.Paid.Bob, paid.Henry+o.Paid.Henry

				tree, drawn, unsure := e.Frames[slot].tree, "", 0
				for _, b := range tree.blocks[1:] {
					if parent := tree.blocks[b.parent]; parent.height != b.height-1 || b.published && !parent.published {
						t.Fatalf("%s, seed %d, slot %d: %+v stands on %+v", task.ID, seed, slot+1, b, parent)
					}
					drawn += string(b.miner)
					if b.orParent != none && b.live {
						unsure++
					}
				}
				chain := string(tree.miners(tree.root, 0))
				if bobs := strings.Count(chain, "B"); drawn != mined || len(chain) != paid.Alice+paid.Bob+paid.Henry ||
					strings.Count(chain, "A") != paid.Alice || max(bobs-paid.Bob, paid.Bob-bobs) > unsure {
					t.Fatalf("%s, seed %d, slot %d: the tree has %s and paid %s, want %s and %+v", task.ID, seed, slot+1, drawn, chain, mined, paid)
				}
			}
		}
	}
}

// recorded notes the actions of a policy's one lane.
type recorded struct {
	agents.Policy
	agent   agents.Agent
	actions *[]int32
}

func (r recorded) NewAgent(lanes int, seed uint64) agents.Agent {
	r.agent = r.Policy.NewAgent(lanes, seed)
	return r
}

func (r recorded) Act(seen *env.Steps, actions []int32) error {
	err := r.agent.Act(seen, actions)
	*r.actions = append(*r.actions, actions[0])
	return err
}

func TestEveryKindOfGameCanBeDrawn(t *testing.T) {
	seeds := uint64(1)
	if os.Getenv("FORKGYM_SLOW") != "" {
		seeds = 20
	}
	var configs []env.Config
	for _, task := range testkit.Must(env.Suite("all")) {
		configs = append(configs, task.Config)
	}
	var crowded env.Game
	seat := `{"power": 0.15, "plays": %q}`
	testkit.Do(json.Unmarshal(fmt.Appendf(nil, `{"alice": 0.2, "cap": 4, "opponents": [`+strings.Repeat(seat+",", 3)+seat+"]}", "stubborn", "bsm", "honest", "stubborn"), &crowded))
	for _, config := range append(configs, crowded.Config()) {
		for _, policy := range []agents.Policy{scripted.Random{}, scripted.BSM(config.Game), scripted.Honest(config.Game)} {
			for seed := range seeds {
				e, err := Play(t.Context(), config, policy, seed, 150)
				if err != nil {
					t.Errorf("%v, %T: %v", config.Whole(), policy, err)
					continue
				}
				for i, f := range e.Frames {
					var unseen int
					for j, b := range f.tree.blocks {
						if !b.published && b.miner != alice && !f.tree.lost(j) {
							unseen++
						}
					}
					if drawing := e.Tree(i); strings.Count(drawing, ` hidden unseen"`)-strings.Count(drawing, `"lost hidden unseen"`) != unseen {
						t.Fatalf("%v, slot %d: want %d faint blocks in %s", config.Whole(), i+1, unseen, drawing)
					}
				}
			}
		}
	}
}

func TestNoLostBlockLiesOnPaidGround(t *testing.T) {
	e := testkit.Must(Play(t.Context(), testkit.Must(env.Lookup("Cascade")).Config, scripted.Random{}, 1, 150))
	lostAt, lost := regexp.MustCompile(`"lost[^"]*"><rect x="(\d+)" y="(\d+)"`), 0
	for i := range e.Frames {
		drawing := e.Tree(i)
		for _, at := range lostAt.FindAllStringSubmatch(drawing, -1) {
			lost++
			x, y := testkit.Must(strconv.Atoi(at[1])), testkit.Must(strconv.Atoi(at[2]))
			if strings.Contains(drawing, fmt.Sprintf(`"paid" x="%d" y="%d"`, x-(cellWidth-side)/2, y-(cellHeight-side)/2)) {
				t.Fatalf("slot %d: the lost block at %d, %d is drawn as paid in %s", i+1, x, y, drawing)
			}
		}
	}
	if lost == 0 {
		t.Error("no block was lost")
	}
}

// The tree knows who mined each block. What play tells goes by her observations alone.
func TestAmongSeatsSheIsToldOfHerOwnBlocks(t *testing.T) {
	for _, name := range []string{"Stubborn", "Crowd"} {
		config := testkit.Must(env.Lookup(name)).Config
		actions := recorded{Policy: scripted.Random{}, actions: new([]int32)}
		e, game, glossary := testkit.Must(Play(t.Context(), config, actions, 1, MaxSlots)), testkit.Must(env.New(config)), words.For(config.Whole())
		before, blocks := game.Reset(1), 1
		for slot, action := range *actions.actions {
			after, tree := testkit.Must(game.Step(int(action))), e.Frames[slot].tree
			story := glossary.Tell("you", words.Slot{Before: before.Observation, After: after.Observation, Action: int(action), Facts: after.Info.Facts})
			if hers := len(tree.blocks) > blocks && tree.blocks[blocks].miner == alice; hers != strings.Contains(story, "You mined") {
				t.Fatalf("%s, slot %d: %q is told as %q", name, slot+1, e.Frames[slot].Story, story)
			}
			before, blocks = after, len(tree.blocks)
		}
	}
}

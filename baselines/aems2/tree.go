package aems2

import (
	"math"
	"slices"
	"time"

	"github.com/forkgym/forkgym/pomdp"
)

// maxTreeSize is the number of expansions at which a tree stops growing, whatever the budget.
const maxTreeSize = 1 << 18

// Budget says when a search stops: at the first limit that is set and reached.
// The zero Budget looks one step ahead.
type Budget struct {
	Expansions int           // new ones, besides those kept from the last step
	Time       time.Duration // the only limit that is not reproducible
	Gap        float64       // between the bounds at the root
}

// Decision is the result of a search.
type Decision struct {
	Action       int
	Lower, Upper float64 // on the best discounted value of the belief
	Expansions   int
}

// node is a belief, at which the agent picks an action.
type node struct {
	belief       pomdp.Belief
	prob         float64 // of its observation, after the parent's action
	lower, upper float64
	options      []option // by choice; nil in a leaf
	size         int32    // the expansions in its subtree

	// doubt is the largest gap of a leaf below, times the chance of reaching it
	// by the actions with the highest upper bound, times its discount.
	// That leaf lies under options[option].children[child].
	doubt         float64
	option, child int32
}

// option is an action, after which chance picks an observation.
type option struct {
	reward       float64
	lower, upper float64
	children     []node
}

// Tree is the search of one game. It serves one goroutine.
type Tree struct {
	planner *Planner
	root    node

	branches []pomdp.Branch
	leaves   []node
	beliefs  pomdp.Belief
}

// NewTree returns an empty tree.
func (p *Planner) NewTree() *Tree { return &Tree{planner: p} }

// Decide searches from a belief. If that is one step on from the last belief,
// what was found out about it is kept.
func (t *Tree) Decide(b pomdp.Belief, budget Budget) Decision {
	if !t.follow(b) {
		t.root = t.planner.leaf(slices.Clone(b), 1)
	}
	var d Decision
	for start := time.Now(); t.root.options == nil || !t.spent(budget, d.Expansions, start); d.Expansions++ {
		t.deepen(&t.root)
	}
	best := 0
	for k, o := range t.root.options {
		if o.lower > t.root.options[best].lower {
			best = k
		}
	}
	d.Action, d.Lower, d.Upper = t.planner.model.Choices[b[0].State][best].Action, t.root.lower, t.root.upper
	return d
}

// follow moves the root to the child with a belief. If there is none, it empties the tree.
func (t *Tree) follow(b pomdp.Belief) bool {
	var found node
	for _, o := range t.root.options {
		for i := range o.children {
			if child := &o.children[i]; child.size >= found.size && slices.Equal(child.belief, b) {
				found = *child // a copy, which lets go of its siblings
			}
		}
	}
	t.root = found
	return found.belief != nil
}

func (t *Tree) spent(budget Budget, expansions int, start time.Time) bool {
	return budget == Budget{} || t.root.size >= maxTreeSize || t.root.doubt <= 0 ||
		budget.Expansions != 0 && expansions >= budget.Expansions ||
		budget.Gap != 0 && t.root.upper-t.root.lower <= budget.Gap ||
		budget.Time != 0 && time.Since(start) >= budget.Time
}

// deepen expands the most doubtful leaf under a node, and backs up the bounds on the way back.
func (t *Tree) deepen(n *node) {
	discount := t.planner.discount
	if n.options == nil {
		t.expand(n)
	} else {
		o := &n.options[n.option]
		t.deepen(&o.children[n.child])
		o.backUp(discount)
	}
	n.size++
	n.backUp(discount)
}

func (t *Tree) expand(n *node) {
	p := t.planner
	n.options = make([]option, len(p.model.Choices[n.belief[0].State]))
	t.leaves, t.beliefs = t.leaves[:0], t.beliefs[:0]
	for k := range n.options {
		t.branches = p.model.Branches(t.branches, n.belief, k)
		for _, branch := range t.branches {
			t.leaves, t.beliefs = append(t.leaves, p.leaf(branch.Belief, branch.Prob)), append(t.beliefs, branch.Belief...)
		}
		n.options[k] = option{reward: p.mean(p.rewards, n.belief, k), children: t.leaves[len(t.leaves)-len(t.branches):]}
	}
	// So far all of it lies in scratch space. Two arrays take it, in place of dozens.
	leaves, beliefs := slices.Clone(t.leaves), slices.Clone(t.beliefs)
	for i := range leaves {
		leaves[i].belief = take(&beliefs, len(leaves[i].belief))
	}
	for k := range n.options {
		o := &n.options[k]
		o.children = take(&leaves, len(o.children))
		o.backUp(p.discount)
	}
}

func take[S ~[]E, E any](from *S, n int) S {
	head := (*from)[:n:n]
	*from = (*from)[n:]
	return head
}

func (o *option) backUp(discount float64) {
	o.lower, o.upper = o.reward, o.reward
	for i := range o.children {
		child := &o.children[i]
		o.lower += discount * child.prob * child.lower
		o.upper += discount * child.prob * child.upper
	}
}

func (n *node) backUp(discount float64) {
	n.option = 0
	for k := range n.options {
		n.lower = max(n.lower, n.options[k].lower)
		if n.options[k].upper > n.options[n.option].upper {
			n.option = int32(k)
		}
	}
	hopeful := &n.options[n.option]
	n.upper, n.doubt = min(n.upper, hopeful.upper), math.Inf(-1)
	for i := range hopeful.children {
		if doubt := discount * hopeful.children[i].prob * hopeful.children[i].doubt; doubt > n.doubt {
			n.doubt, n.child = doubt, int32(i)
		}
	}
}

package mining

// Alice's actions. The others are [Publish] 1 to Cap.
const (
	Adopt = 0 // give up her branch, and mine on the public chain
	Wait  = 1 // publish nothing
)

// Publish returns the action that publishes Alice's k oldest hidden blocks.
func Publish(k int) int { return Wait + k }

// Legal reports whether Alice may take an action. That follows from what she
// sees alone, so a mask gives nothing away.
func (p *Params) Legal(o Observation, action int) bool {
	if action == Adopt {
		return true
	}
	k := action - Wait
	switch {
	case k < 0 || k > o.Hidden:
		return false
	case k == 0 && o.Hidden == p.Cap:
		return false // she could not hold another block
	case o.Public == p.horizon():
		return o.Published+k >= o.Public
	case o.Public > p.horizon():
		return o.Published+k > o.Public // or ties could extend a round for ever
	}
	return true
}

// Coerce returns the legal action that is played in place of an action of the
// action space. A legal action stands for itself.
func (p *Params) Coerce(o Observation, action int) int {
	action = min(action, Publish(o.Hidden))
	if action == Wait && o.Hidden == p.Cap {
		action = Publish(1)
	}
	if !p.Legal(o, action) {
		return Adopt
	}
	return action
}

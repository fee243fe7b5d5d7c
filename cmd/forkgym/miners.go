package main

import (
	"errors"
	"fmt"
	"strings"
)

// miner is a power and a strategy, which is a name or a path.
type miner struct {
	power    float64
	strategy string
}

// minerList is a flag of miners, each typed as POWER:STRATEGY. It may be repeated, or have commas between them.
type minerList []miner

func (l *minerList) Type() string { return "miners" }

func (l *minerList) String() string {
	var items []string
	for _, m := range *l {
		items = append(items, fmt.Sprintf("%v:%s", m.power, m.strategy))
	}
	return strings.Join(items, ",")
}

func (l *minerList) Set(text string) error {
	var typed minerList
	for part := range strings.SplitSeq(text, ",") {
		power, strategy, found := strings.Cut(part, ":")
		m := miner{strategy: strategy}
		switch opens := found && (*share)(&m.power).Set(power) == nil; {
		case opens && strings.TrimSpace(strategy) != "":
			typed = append(typed, m)
		case !opens && typed != nil && !isNumber(power): // a path may have commas of its own
			typed[len(typed)-1].strategy += "," + part
		default:
			return errors.New("give a power and a strategy, such as 0.3:bsm or 25%:table.json")
		}
	}
	for _, m := range typed {
		*l = append(*l, miner{m.power, trimName(m.strategy)})
	}
	return nil
}

func isNumber(text string) bool { return new(number).Set(text) == nil }

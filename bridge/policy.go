package bridge

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/pomdp/mining"
)

type tableRequest struct {
	gameChoice
	Silence      bool   `json:"silence"` // each observation is followed by a silence count
	Observations []byte `json:"observations"`
	Actions      []byte `json:"actions"`
	Notes        string `json:"notes"`
}

// situation is what a row of a table is for.
type situation struct {
	mining.Observation
	silence int32
}

// writeTable returns a policy file, so that no client has to know the format.
func (s *service) writeTable(ctx context.Context, request *tableRequest) (fileReply, error) {
	problem, err := request.problem()
	if err != nil {
		return fileReply{}, err
	}
	rows, err := request.rows()
	if err != nil {
		return fileReply{}, err
	}
	file := agents.File{Game: problem.Config.Game, World: problem.Config.World, Notes: request.Notes}
	if request.Silence {
		if file.Policy, err = s.unroll(ctx, problem, rows); err != nil {
			return fileReply{}, err
		}
	} else {
		table := agents.Table{}
		for seen, action := range rows {
			table[seen.Observation] = action
		}
		file.Policy = table
	}
	data, err := file.Encode()
	return fileReply{data}, err
}

func (r *tableRequest) rows() (map[situation]int, error) {
	count, width, most := len(r.Actions)/2, mining.ObservationSize, maxStates
	if r.Silence {
		width, most = width+1, most*(silence.Max+1)
	}
	if count > most {
		return nil, exhausted("the table has %d rows: the limit is %d", count, most)
	}
	var u unpacker
	actions := u.shorts(nil, "actions", r.Actions, count)
	observations := u.shorts(nil, "observations", r.Observations, count*width)
	if u.err != nil {
		return nil, u.err
	}
	rows := map[situation]int{}
	for i, action := range actions {
		given := row(observations, i, width)
		if fork := given[0]; fork < 0 || fork > int32(mining.TieOfThree) { // a Fork would keep its last byte only
			return nil, fmt.Errorf("the observation %v has fork %d: it must be from 0 to %d", given, fork, mining.TieOfThree)
		}
		seen := situation{Observation: mining.ObservationOf(given)}
		if r.Silence {
			seen.silence = given[mining.ObservationSize]
		}
		rows[seen] = int(action)
	}
	if len(rows) < count {
		return nil, errors.New("an observation stands twice in the table: keep one")
	}
	return rows, nil
}

// unroll returns the controller that plays a table with silence counts.
// It has a node for each of the table's rows that play can reach.
func (s *service) unroll(ctx context.Context, problem *baselines.Problem, rows map[situation]int) (agents.Controller, error) {
	done, err := s.queue(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	game, err := compile(ctx, problem)
	if err != nil {
		return nil, err
	}
	type place struct{ state, node int32 }
	var (
		situations []situation // by node
		queue      []place
	)
	numbers, visited := map[situation]int32{}, map[place]bool{}
	observe := func(state int32) mining.Observation { return game.Observations.Value(game.Model.Observation[state]) }
	visit := func(state int32, seen situation) int32 {
		node, known := numbers[seen]
		if !known {
			node = int32(len(situations))
			numbers[seen], situations = node, append(situations, seen)
		}
		if at := (place{state, node}); !visited[at] {
			visited[at], queue = true, append(queue, at)
		}
		return node
	}
	for _, start := range game.Model.Start {
		visit(start.State, situation{Observation: observe(start.State)})
	}

	var nodes agents.Controller
	for ; len(queue) > 0; queue = queue[1:] {
		at, seen := queue[0], situations[queue[0].node]
		action, ok := rows[seen]
		if !ok {
			return nil, fmt.Errorf("the table has no action for the observation %v with silence %d, which play reaches: add one", seen.Vector(), seen.silence)
		}
		if int(at.node) == len(nodes) {
			nodes = append(nodes, agents.Node{Observation: seen.Observation, Action: action})
		}
		node, played := &nodes[at.node], game.Params.Coerce(seen.Observation, action)
		for _, t := range game.Model.Choices[at.state][game.Model.Choice(at.state, played)].Next {
			now := observe(t.State)
			if next := visit(t.State, situation{now, silence.After(seen.silence, &seen.Observation, played, &now)}); !slices.Contains(node.Next, next) {
				node.Next = append(node.Next, next)
			}
		}
	}
	return nodes, nil
}

package service

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/forkgym/forkgym/agents"
	"github.com/forkgym/forkgym/baselines"
	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/silence"
	"github.com/forkgym/forkgym/internal/strategy"
	"github.com/forkgym/forkgym/internal/vectors"
	"github.com/forkgym/forkgym/internal/wire"
	"github.com/forkgym/forkgym/pomdp/mining"
	"github.com/forkgym/forkgym/pomdp/rules"
)

type tableRequest struct {
	GameChoice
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
func (s *Service) writeTable(ctx context.Context, request *tableRequest) (fileReply, error) {
	problem, err := request.problem(ctx)
	if err != nil {
		return fileReply{}, err
	}
	config := problem.Config
	config.View.Silence = request.Silence
	rows, err := request.rows(config)
	if err != nil {
		return fileReply{}, err
	}
	file := agents.File{Game: config.Game, World: config.World, Notes: request.Notes}
	file.Policy, err = s.policyOf(ctx, problem, rows, request.Silence)
	if err != nil {
		return fileReply{}, err
	}
	data, err := file.Encode()
	return fileReply{data}, err
}

// rows returns the table, whose observations are those of the configuration's view.
func (r *tableRequest) rows(config env.Config) ([]agents.Entry, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	space, count, most := config.Space(), len(r.Actions)/2, maxStates
	width, defined := len(space.High), space.ActionNames != nil
	if defined {
		most = rules.MaxStates
	} else if r.Silence {
		most *= silence.Max + 1
	}
	if count > most {
		return nil, exhausted("the table has %d rows: the limit is %d", count, most)
	}
	var u wire.Unpacker
	actions := u.Shorts(nil, "actions", r.Actions, count)
	observations := u.Entries("observations", r.Observations, count*width, isWide(space))
	if u.Err != nil {
		return nil, u.Err
	}
	var known vectors.Index
	rows := make([]agents.Entry, count)
	for i, action := range actions {
		given := observations[i*width:][:width:width]
		if fork := given[0]; !defined && (fork < 0 || fork > int32(mining.TieOfThree)) { // a Fork would keep its last byte only
			return nil, fmt.Errorf("the observation %v has fork %d: it must be from 0 to %d", given, fork, mining.TieOfThree)
		}
		if _, isNew := known.Add(given); !isNew {
			return nil, errors.New("an observation stands twice in the table: keep one")
		}
		rows[i] = agents.Entry{Observation: given, Action: int(action)}
	}
	return rows, nil
}

// policyOf returns what a file holds of a table.
func (s *Service) policyOf(ctx context.Context, problem *baselines.Problem, rows []agents.Entry, withSilence bool) (agents.Finite, error) {
	game := problem.Config.Whole()
	if !withSilence && !game.Defined() {
		return agents.TableOf(game, rows), nil
	}
	done, err := s.queue(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	model, err := compile(ctx, problem)
	if err != nil {
		return nil, err
	}
	if withSilence {
		return unroll(model, rows)
	}
	reached, err := prune(ctx, model, rows)
	return agents.TableOf(game, reached), err
}

// prune returns the rows that play can reach. In a protocol those are few of many thousands.
func prune(ctx context.Context, model *env.Model, rows []agents.Entry) (reached []agents.Entry, err error) {
	unreached := map[int32]agents.Entry{} // by the observation's number
	actions := make([]int, model.Observations)
	for _, row := range rows {
		if o, ok := model.ObservationNumber(row.Observation); ok {
			unreached[o], actions[o] = row, row.Action
		}
	}
	_, err = model.Evaluate(ctx, func(_, state int32) (int, int32, error) {
		o := model.Observation[state]
		if row, ok := unreached[o]; ok {
			reached = append(reached, row)
			delete(unreached, o)
		}
		if err := strategy.CheckAction(actions[o], model.Actions); err != nil {
			return 0, 0, err
		}
		return model.Coerce(state, actions[o]), 0, nil
	})
	return reached, err
}

// unroll returns the controller that plays a table with silence counts.
// It has a node for each of the table's rows that play can reach.
func unroll(model *env.Model, table []agents.Entry) (agents.Controller, error) {
	game, err := model.Mining()
	if err != nil {
		return nil, err
	}
	rows := map[situation]int{}
	for _, row := range table {
		rows[situation{mining.ObservationOf(row.Observation), row.Observation[mining.ObservationSize]}] = row.Action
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

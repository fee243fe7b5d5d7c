package bridge

import (
	"context"
	"fmt"
	"io"

	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/env"
	"github.com/forkgym/forkgym/internal/safepack"
	"github.com/forkgym/forkgym/internal/unstable"
)

func init() { unstable.Answer = writeAnswer }

// writeAnswer is [unstable.Answer]. It is no part of the protocol.
func writeAnswer(ctx context.Context, question string, request io.Reader, reply io.Writer) error {
	data, err := answer(ctx, question, request)
	if err != nil {
		err = withCode(err)
		data = []byte(status.Convert(err).Message())
	}
	if _, err := reply.Write([]byte{byte(status.Code(err))}); err != nil {
		return err
	}
	_, err = reply.Write(data)
	return err
}

func answer(ctx context.Context, question string, in io.Reader) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(in, maxRequestBytes+1))
	if err != nil {
		return nil, err
	} else if len(raw) > maxRequestBytes {
		return nil, exhausted("the request is larger than the limit of %d MiB", maxRequestBytes>>20)
	}
	switch question {
	case "situations", "policy":
		return answerSeatPolicy(question, raw)
	case "description", "table", "pictures":
		var request makeRequest
		if err := safepack.Unmarshal(raw, &request, true); err != nil {
			return nil, fmt.Errorf("the request is malformed: %w", err)
		} else if request.Arena != nil {
			return answerArena(ctx, question, &request)
		}
		return answerBatch(ctx, question, &request)
	}
	return nil, fmt.Errorf("there is no question %.32q: ask for description, table, pictures, situations or policy", question)
}

func answerBatch(ctx context.Context, question string, request *makeRequest) ([]byte, error) {
	plan, err := request.plan()
	if err != nil {
		return nil, err
	} else if question != "description" {
		return unstable.SteppingTable(ctx, plan.config, question == "pictures")
	}
	if _, err := env.NewBatch(plan.config, min(plan.lanes, 1), plan.mode); err != nil { // it refuses too few
		return nil, err
	}
	return encode(describe("", plan.task, plan.config, plan.lanes))
}

package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/internal/files"
	"github.com/forkgym/forkgym/internal/service"
	"github.com/forkgym/forkgym/pomdp"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// newAsk is how the Python package runs this program. It is not for people.
//
// Both pipes carry frames: a line with a word and a length, and then so many bytes. A request's word is
// the name of a call to a [service.Session]; Run for a command, whose arguments are joined by zero bytes;
// or Lock, with a path, and then Resume, to take a turn among that file's writers.
// The reply's word is a gRPC status code. Before it may come notes: what a command tells on standard error.
// So may a need for rules, which Resume then brings.
func newAsk() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "ask",
		Short:   "Answer the Python package, until standard input ends",
		Example: "  forkgym ask <requests >replies",
		Hidden:  true,
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return answerAll(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	addIgnoreSignals(cmd)
	return cmd
}

// dialogue is the Python package's requests, of which it sends one at a time.
type dialogue struct {
	session *service.Session
	replies *frameWriter
	resume  chan []byte
}

// answerAll ends with its input, and so with the process that holds that pipe, however busy it is.
func answerAll(ctx context.Context, in io.Reader, out io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	var work sync.WaitGroup
	defer func() {
		cancel()
		tidy, done := context.WithTimeout(context.Background(), time.Second) // to remove its drafts and locks
		go func() {
			work.Wait()
			done()
		}()
		<-tidy.Done()
	}()
	d, requests := dialogue{service.NewSession(), &frameWriter{out: out}, make(chan []byte, 1)}, bufio.NewReader(in)
	for {
		name, request, err := readFrame(requests)
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case name == "Resume":
			d.resume <- request
		default:
			work.Go(func() { d.reply(d.answer(ctx, name, request)) })
		}
	}
}

func (d dialogue) answer(ctx context.Context, name string, request []byte) ([]byte, error) {
	switch name {
	case "Run":
		var printed bytes.Buffer
		_, err := dispatch(context.WithValue(ctx, dialogueKey{}, d), strings.Split(string(request), "\x00"), strings.NewReader(""), &printed, d.replies)
		return printed.Bytes(), err
	case "Lock":
		return nil, files.Locked(ctx, string(request), func() error {
			d.reply(nil, nil) // so what Locked returns is the reply to Resume
			_, err := d.await(ctx)
			return err
		})
	}
	return d.session.Call(ctx, name, request)
}

func (d dialogue) await(ctx context.Context) ([]byte, error) {
	select {
	case content := <-d.resume:
		return content, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

type dialogueKey struct{}

// rulesOnDemand has the Python package that runs this command list a user's rules, for a power and a cap.
func rulesOnDemand(ctx context.Context, alice float64, limit int) (*rules.Table, error) {
	d, ok := ctx.Value(dialogueKey{}).(dialogue)
	if !ok {
		return nil, errors.New("only the Python package has rules on demand: give a file as --game")
	}
	if err := d.replies.send("need", fmt.Appendf(nil, `{"alice": %v, "cap": %d}`, alice, limit)); err != nil {
		return nil, err
	}
	file, err := d.await(ctx)
	if err != nil {
		return nil, err
	} else if len(file) == 0 {
		return nil, fmt.Errorf("with cap %d the rules are %w", limit, pomdp.ErrTooLarge)
	}
	return rules.Decode(file)
}

func (d dialogue) reply(content []byte, err error) {
	code := status.Code(err)
	switch {
	case errors.Is(err, pomdp.ErrTooLarge):
		code = codes.ResourceExhausted
	case errors.Is(err, files.ErrBusy):
		code = codes.DeadlineExceeded
	case code == codes.Unknown: // commands fail on bad input only
		code = codes.InvalidArgument
	}
	if err != nil {
		content = []byte(status.Convert(err).Message())
	}
	_ = d.replies.send(int(code), content) // if nobody listens, the input ends too
}

func readFrame(in *bufio.Reader) (word string, content []byte, err error) {
	line, err := in.ReadString('\n')
	if err != nil {
		return "", nil, err
	}
	var size int64
	if _, err := fmt.Sscanln(line, &word, &size); err != nil {
		return "", nil, fmt.Errorf("%.32q opens no request: this command is for the Python package of the same release", line)
	}
	var buffer bytes.Buffer
	_, err = io.CopyN(&buffer, in, size)
	return word, buffer.Bytes(), err
}

// frameWriter sends whole frames. Goroutines may share it.
type frameWriter struct {
	mutex sync.Mutex
	out   io.Writer
}

func (w *frameWriter) send(word any, content []byte) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if _, err := fmt.Fprintln(w.out, word, len(content)); err != nil {
		return err
	}
	_, err := w.out.Write(content)
	return err
}

// Write sends a note.
func (w *frameWriter) Write(text []byte) (int, error) { return len(text), w.send("note", text) }

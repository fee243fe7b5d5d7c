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

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/forkgym/forkgym/bridge"
	"github.com/forkgym/forkgym/pomdp"
)

// newAsk is how the Python package runs this program. It is not for people.
//
// Both pipes carry frames: a line with a word and a length, and then so many bytes. A request's word is
// the name of a call to a [bridge.Session], or Run for a command, whose arguments are joined by zero bytes.
// The reply's word is a gRPC status code. Before it may come notes: what a command tells on standard error.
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

// answerAll ends with its input, and so with the process that holds that pipe, however busy it is.
func answerAll(ctx context.Context, in io.Reader, out io.Writer) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	session, replies, requests := bridge.NewSession(), &frameWriter{out: out}, bufio.NewReader(in)
	for {
		name, request, err := readFrame(requests)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		go func() {
			reply, err := answerOne(ctx, session, name, request, replies)
			if err != nil {
				reply = []byte(status.Convert(err).Message())
			}
			_ = replies.send(int(status.Code(err)), reply) // if nobody listens, the input ends too
		}()
	}
}

func answerOne(ctx context.Context, session *bridge.Session, name string, request []byte, notes io.Writer) ([]byte, error) {
	if name != "Run" {
		return session.Call(ctx, name, request)
	}
	var printed bytes.Buffer
	switch _, err := dispatch(ctx, strings.Split(string(request), "\x00"), strings.NewReader(""), &printed, notes); {
	case errors.Is(err, pomdp.ErrTooLarge):
		return nil, status.Error(codes.ResourceExhausted, err.Error())
	case err != nil:
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return printed.Bytes(), nil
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

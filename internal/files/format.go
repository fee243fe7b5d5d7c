package files

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"regexp"
)

// ONNX is the format of a network in that standard's file.
const ONNX = "forkgym-onnx"

// MaxONNXSize is the size in bytes of the largest one.
const MaxONNXSize = 16 << 20

const (
	headSize   = 256      // all that forkgym writes names its format within so many bytes
	largestOwn = 64 << 20 // and is no larger than this
)

var (
	// formatKey finds the format in JSON and in msgpack, where one byte stands between key and value.
	formatKey = regexp.MustCompile(`format(?:"\s*:\s*"|.)(forkgym-[a-z]+)`)

	// jsonStart allows for a byte-order mark, whose bytes in UTF-16 are no valid UTF-8,
	// and for a comment or Markdown's fence, which [explainSyntax] names.
	jsonStart = regexp.MustCompile(`^[\x00\x{feff}\x{fffd}\s]*[{/#\x60]`)

	// onnxStart is the field ir_version, and the tag of one of the model's other fields.
	onnxStart = regexp.MustCompile(`^\x08[\x01-\x7f][\x12\x1a\x22\x28\x32\x3a\x42]`)
)

// FormatOf returns the format that a file's bytes open with, or "".
func FormatOf(data []byte) string {
	head := data[:min(len(data), headSize)]
	if onnxStart.Match(head) {
		return ONNX
	}
	if match := formatKey.FindSubmatch(bytes.ReplaceAll(head, []byte{0}, nil)); match != nil { // which also reads UTF-16
		return string(match[1])
	}
	return ""
}

// limitFor returns a reader's limit, or the lower one of the format of the file that it opens.
func limitFor(open func(string) (*os.File, error), path string, limit int64) int64 {
	file, err := open(path)
	if err != nil {
		return limit
	}
	defer file.Close() //nolint:errcheck // it is only read
	if head, _ := io.ReadAll(io.LimitReader(file, headSize)); FormatOf(head) == ONNX {
		return min(limit, MaxONNXSize)
	}
	return limit
}

// formatAt returns the format of the file at path, or "".
func formatAt(path string) string {
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close() //nolint:errcheck // it is only read
	head, _ := io.ReadAll(io.LimitReader(file, headSize))
	if !jsonStart.Match(head) {
		return FormatOf(head)
	}
	rest, _ := io.ReadAll(io.LimitReader(file, largestOwn))
	return FormatIn(append(head, rest...))
}

// FormatIn is [FormatOf] for a whole file, whose JSON may name its format anywhere.
func FormatIn(data []byte) string {
	var header struct{ Format string }
	if text, err := toUTF8(data); err == nil && json.Unmarshal(text, &header) == nil {
		return FormatOf([]byte("format " + header.Format))
	}
	return FormatOf(data)
}

// checkFormat refuses to replace one of forkgym's files by one of another
// format. That is a slip, and would lose work.
func checkFormat(path string, format func() string) error {
	if old := formatAt(path); old != "" && old != format() {
		return fmt.Errorf("%s is a %s file, which this would replace: choose another name, or remove it", path, old)
	}
	return nil
}

// CheckReplaceable tells before a long run whether a file of this format could be saved at path.
func CheckReplaceable(path, format string) error {
	if err := CheckWritable(path); err != nil {
		return err
	}
	return checkFormat(path, func() string { return format })
}

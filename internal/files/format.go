package files

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"
)

// headSize is how far into a file its format is looked for. All that forkgym writes opens with it.
const headSize = 256

// formatKey finds the format in JSON and in msgpack, where one byte stands between key and value.
var formatKey = regexp.MustCompile(`format(?:"\s*:\s*"|.)(forkgym-[a-z]+)`)

// formatOf returns the format that a file's bytes open with, or "".
func formatOf(data []byte) string {
	head := bytes.ReplaceAll(data[:min(len(data), headSize)], []byte{0}, nil) // which also reads UTF-16
	if match := formatKey.FindSubmatch(head); match != nil {
		return string(match[1])
	}
	return ""
}

// CheckReplaceable is [CheckWritable] that also refuses to replace one of
// forkgym's files by one of another format. That is a slip, and would lose work.
func CheckReplaceable(path, format string) error {
	if err := CheckWritable(path); err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil //nolint:nilerr // there is nothing to look at
	}
	defer file.Close() //nolint:errcheck // it is only read
	head, err := io.ReadAll(io.LimitReader(file, headSize))
	if old := formatOf(head); old != "" && old != format {
		return fmt.Errorf("%s is a %s file, which this would replace: choose another name, or remove it", path, old)
	}
	return describe("read", path, err)
}

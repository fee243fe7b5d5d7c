package main

import (
	"encoding/csv"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// nameList is a flag of names or paths. It may be repeated, or have commas between them.
type nameList struct {
	names *[]string
	typed bool // the default is gone
}

// listFlag adds a flag whose default is what the names hold.
func listFlag(flags *pflag.FlagSet, names *[]string, name, help string) {
	flags.Var(&nameList{names: names}, name, help)
}

func (l *nameList) Type() string   { return "names" }
func (l *nameList) String() string { return strings.Join(*l.names, ",") }

func (l *nameList) Set(text string) error {
	reader := csv.NewReader(strings.NewReader(text))
	reader.LazyQuotes = true
	lines, err := reader.ReadAll()
	if !l.typed {
		*l.names, l.typed = nil, true
	}
	for parts := slices.Concat(lines...); len(parts) > 0; {
		n := partsOfAName(parts)
		if name := trimName(strings.Join(parts[:n], ",")); name != "" {
			*l.names = append(*l.names, name)
		}
		parts = parts[n:]
	}
	return err
}

// partsOfAName is 1, unless the first part is no file, and the commas after it belong to a file's path.
func partsOfAName(parts []string) int {
	for n := range parts {
		if info, err := os.Stat(trimName(strings.Join(parts[:n+1], ","))); err == nil && !info.IsDir() {
			return n + 1
		}
	}
	return 1
}

// trimName drops the spaces around a name, unless they are part of a file's.
func trimName(name string) string {
	if exists(name) {
		return name
	}
	return strings.TrimSpace(name)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// isPath tells a file's path from a mistyped name.
func isPath(name string) bool { return exists(name) || strings.ContainsAny(name, `./\`) }

// isList reports whether a flag takes several values, with commas between them.
func isList(flag *pflag.Flag) bool {
	switch flag.Value.(type) {
	case *nameList, *minerList, *shareList, *seedList:
		return true
	}
	return false
}

// addsUp reports whether a flag that is repeated keeps all of its values, and not only the last.
func addsUp(flag *pflag.Flag) bool {
	_, isSeeds := flag.Value.(*seedList) // in releases with one seed, a second --seed replaced the first
	return isList(flag) && !isSeeds
}

// rejoinLists mends a list that the shell has split at its spaces, as in --agent honest, mdp or --seat 0.3: bsm.
func rejoinLists(flags *pflag.FlagSet, args []string) []string {
	joined, inList := []string{}, false
	for _, arg := range args {
		last := len(joined) - 1
		switch {
		case strings.HasPrefix(arg, "-"):
			name, _, _ := strings.Cut(strings.TrimLeft(arg, "-"), "=")
			inList = flags.Lookup(name) != nil && isList(flags.Lookup(name))
		case inList && (strings.HasSuffix(joined[last], ",") || strings.HasSuffix(joined[last], ":")):
			joined[last] += " " + arg
			continue
		}
		joined = append(joined, arg)
	}
	return joined
}

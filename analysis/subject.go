package analysis

import (
	"context"
	"maps"
	"slices"

	"github.com/forkgym/forkgym/internal/fields"
	"github.com/forkgym/forkgym/pomdp/protocols"
	"github.com/forkgym/forkgym/pomdp/rules"
)

// Subject is a protocol to assess, and the power of its attacker.
type Subject struct {
	Name  string
	Alice float64

	// Rules returns the protocol's table for a power and a cap. It is called one at a time: with
	// Alice, and for the threshold and the curves with other powers above 0 and below 1.
	Rules func(ctx context.Context, alice float64, limit int) (*rules.Table, error)

	Fixed    bool // the table is for one power, so there is no threshold
	Uncapped bool // the table takes no cap, and is asked for with 0
	Outmined bool // she can replace any number of blocks, which no table can show

	Parameters map[string]float64 // the others that the rules depend on, for the record
}

// ProtocolSubject returns the subject for a built-in protocol. The cap among the parameters is not used.
func ProtocolSubject(protocol protocols.Protocol, params protocols.Params) Subject {
	used := fields.Numbers(params)
	maps.DeleteFunc(used, func(key string, _ float64) bool { return !slices.Contains(protocol.Keys, key) })
	return Subject{
		Name: protocol.Name, Alice: params.Alice, Parameters: used,
		Outmined: params.Alice >= (1-params.Alice)*(1-used["stale"]) && used["finality"] == 0,
		Rules: func(ctx context.Context, alice float64, limit int) (*rules.Table, error) {
			p := params
			p.Alice, p.Cap = alice, limit
			return protocol.Define(ctx, p)
		},
	}
}

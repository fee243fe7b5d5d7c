package rules

// Effects are what a policy does in the long run, whatever its goal. All are for each step.
type Effects struct {
	Pay float64 `json:"pay"` // own: in a protocol, her pay until the difficulty adjusts

	// Orphans is 1 − own − others: where each step mines a block worth 1, the share of them that pay nobody.
	// It is nil where the rewards are no shares or none was paid, as is a revenue.
	Orphans *float64 `json:"orphans"`

	Reorgs []ReorgRate `json:"reorgs"` // for each depth that occurs, from the least
}

// ReorgRate is the share of steps that replace Depth or more public blocks.
type ReorgRate struct {
	Depth int     `json:"depth"`
	Rate  float64 `json:"rate"`
}

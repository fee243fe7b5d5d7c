package leaderboard

import (
	"errors"

	"github.com/forkgym/forkgym/env"
)

// errOtherRounding is wrapped by the error of a run that may differ through no fault of its author.
var errOtherRounding = errors.New("this build fuses multiplications with additions, which can steer that agent's search: check it with the usual build for amd64")

// fused says whether the compiler rounds a·b + c once, as it does for arm64 and GOAMD64=v3. Tests set it.
var fused = multiplyAdd(1+0x1p-30, 1-0x1p-30, -1) != 0

//go:noinline
func multiplyAdd(a, b, c float64) float64 { return a*b + c }

// steeredByRounding reports whether a run is of a built-in agent that searches for a controller.
func (r run) steeredByRounding() bool {
	task, _ := env.Lookup(r.Task)
	return r.entry.Agent == "controller" || r.entry.Agent == "aems2" && task.Config.Whole().Stay() > 0
}

//go:build !purego

package gemm

import "golang.org/x/sys/cpu"

var hasKernel = cpu.X86.HasAVX

// kernel sets a tile of c to tileRows rows of a times a panel of k rows. Strides count entries.
//
//go:noescape
func kernel(k int, a *float32, down, across int, panel, c *float32, stride int)

//go:build !purego

package gemm

import "golang.org/x/sys/cpu"

var hasKernel = cpu.X86.HasAVX

// kernel sets a tile of c to tileRows rows of a times tileCols columns of b. Strides count entries.
//
//go:noescape
func kernel(k int, a *float32, down, across int, b *float32, bDown int, c *float32, stride int)

//go:build !amd64 || purego

package gemm

const hasKernel = false

func kernel(int, *float32, int, int, *float32, int, *float32, int) {
	panic("gemm: this build has no kernel")
}

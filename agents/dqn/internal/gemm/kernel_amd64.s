//go:build !purego

#include "textflag.h"

// ROW adds an entry of a, times the row of b in Y8 and Y9, to a row of the tile.
#define ROW(entry, left, right) \
	VBROADCASTSS entry, Y10   \
	VMULPS Y8, Y10, Y11       \
	VMULPS Y9, Y10, Y12       \
	VADDPS Y11, left, left    \
	VADDPS Y12, right, right

#define STORE(left, right) \
	VMOVUPS left, (DI)    \
	VMOVUPS right, 32(DI) \
	LEAQ (DI)(R11*4), DI

// func kernel(k int, a *float32, down, across int, b *float32, bDown int, c *float32, stride int)
TEXT ·kernel(SB), NOSPLIT, $0-64
	MOVQ k+0(FP), CX
	MOVQ a+8(FP), SI
	MOVQ down+16(FP), R8
	MOVQ across+24(FP), R9
	MOVQ b+32(FP), DX
	MOVQ bDown+40(FP), R12
	MOVQ c+48(FP), DI
	MOVQ stride+56(FP), R11
	SHLQ $2, R8           // bytes to the next row of a
	LEAQ (R8)(R8*2), R10  // and to the fourth

	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

loop:
	VMOVUPS (DX), Y8
	VMOVUPS 32(DX), Y9
	ROW((SI), Y0, Y1)
	ROW((SI)(R8*1), Y2, Y3)
	ROW((SI)(R8*2), Y4, Y5)
	ROW((SI)(R10*1), Y6, Y7)
	LEAQ (SI)(R9*4), SI
	LEAQ (DX)(R12*4), DX
	DECQ CX
	JNZ  loop

	STORE(Y0, Y1)
	STORE(Y2, Y3)
	STORE(Y4, Y5)
	STORE(Y6, Y7)
	VZEROUPPER
	RET

//go:build !purego

#include "textflag.h"

// How many slots the prefetches run ahead.
#define AHEAD 48

// PREFETCH asks for both symbols of the slot at R13, and steps on.
#define PREFETCH(width) \
	MOVL       (R13), AX;      \
	PREFETCHT0 (BX)(AX*width); \
	SUBL       $1, AX;         \
	ADCL       $0, AX;         \
	PREFETCHT0 (BX)(AX*width); \
	ADDQ       $4, R13

// LOOK writes a move for every slot, and counts it in DI only if it is one.
// R14 is -1 for an empty slot, which reads the first symbol twice, and else 0.
#define LOOK(MOV, width) \
	LEAQ       (SI)(CX*4), CX;     \
	MOVQ       SI, R13;            \
	LEAQ       (4*AHEAD)(SI), DX;  \
	CMPQ       DX, CX;             \
	CMOVQHI    CX, DX;             \
warm:                              \
	PREFETCH(width);               \
	CMPQ       R13, DX;            \
	JNE        warm;               \
	XORL       DI, DI;             \
	XORL       R15, R15;           \
next:                              \
	CMPQ       R13, CX;            \
	JEQ        slot;               \
	PREFETCH(width);               \
slot:                              \
	MOVL       (SI), AX;           \
	SUBL       $1, AX;             \
	SBBL       R14, R14;           \
	MOVL       R8, (R10)(DI*4);    \
	MOVL       AX, (R12)(DI*4);    \
	MOVL       (SI), DX;           \
	SUBL       R14, AX;            \
	MOV        (BX)(AX*width), AX; \
	MOV        (BX)(DX*width), DX; \
	MOVL       AX, (R11)(DI*4);    \
	XORL       R9, AX;             \
	XORL       R9, DX;             \
	INCL       R14;                \
	CMPL       AX, DX;             \
	CMOVLCS    R15, R14;           \
	ADDQ       R14, DI;            \
	INCL       R8;                 \
	ADDQ       $4, SI;             \
	CMPQ       SI, CX;             \
	JNE        next

// func lookBytes(text unsafe.Pointer, slots []uint32, first, flip uint32, from, symbols, suffixes *uint32) int
TEXT ·lookBytes(SB), NOSPLIT, $0-72
	MOVQ text+0(FP), BX
	MOVQ slots_base+8(FP), SI
	MOVQ slots_len+16(FP), CX
	MOVL first+32(FP), R8
	MOVL flip+36(FP), R9
	MOVQ from+40(FP), R10
	MOVQ symbols+48(FP), R11
	MOVQ suffixes+56(FP), R12
	LOOK(MOVBLZX, 1)
	MOVQ DI, ret+64(FP)
	RET

// func lookNames(text unsafe.Pointer, slots []uint32, first, flip uint32, from, symbols, suffixes *uint32) int
TEXT ·lookNames(SB), NOSPLIT, $0-72
	MOVQ text+0(FP), BX
	MOVQ slots_base+8(FP), SI
	MOVQ slots_len+16(FP), CX
	MOVL first+32(FP), R8
	MOVL flip+36(FP), R9
	MOVQ from+40(FP), R10
	MOVQ symbols+48(FP), R11
	MOVQ suffixes+56(FP), R12
	LOOK(MOVL, 4)
	MOVQ DI, ret+64(FP)
	RET

//go:build !purego

#include "textflag.h"

// How many entries the prefetches run ahead.
#define AHEAD 48

// PREFETCH asks for the symbols at and before the entry at R13, and steps on.
#define PREFETCH(width) \
	MOVL       (R13), AX;      \
	PREFETCHT0 (BX)(AX*width); \
	SUBL       $1, AX;         \
	ADCL       $0, AX;         \
	PREFETCHT0 (BX)(AX*width); \
	ADDQ       $4, R13

// START takes CX entries at SI. It sets CX to their end and gets R13 ahead.
#define START(width) \
	LEAQ    (SI)(CX*4), CX;    \
	MOVQ    SI, R13;           \
	LEAQ    (4*AHEAD)(SI), DX; \
	CMPQ    DX, CX;            \
	CMOVQHI CX, DX;            \
warm:                          \
	PREFETCH(width);           \
	CMPQ    R13, DX;           \
	JNE     warm

// bytes32 writes a move for every slot, and counts it in DI only if it is one.
//
// func bytes32(text *byte, slots []uint32, first, flip uint32, from, symbols, suffixes *uint32) int
TEXT ·bytes32(SB), NOSPLIT, $0-72
	MOVQ text+0(FP), BX
	MOVQ slots_base+8(FP), SI
	MOVQ slots_len+16(FP), CX
	MOVL first+32(FP), R8
	MOVL flip+36(FP), R9
	MOVQ from+40(FP), R10
	MOVQ symbols+48(FP), R11
	MOVQ suffixes+56(FP), R12
	START(1)
	XORL DI, DI
	XORL R15, R15

next:
	CMPQ R13, CX
	JEQ  slot
	PREFETCH(1)

slot:
	MOVL    (SI), DX
	MOVL    DX, AX
	SUBL    $1, AX
	SBBL    R14, R14         // -1 for an empty slot, which reads the first byte twice
	MOVL    R8, (R10)(DI*4)
	MOVL    AX, (R12)(DI*4)
	SUBL    R14, AX
	MOVBLZX (BX)(AX*1), AX
	MOVBLZX (BX)(DX*1), DX
	MOVL    AX, (R11)(DI*4)
	XORL    R9, AX
	XORL    R9, DX
	INCL    R14
	CMPL    AX, DX
	CMOVLCS R15, R14
	ADDQ    R14, DI
	INCL    R8
	ADDQ    $4, SI
	CMPQ    SI, CX
	JNE     next

	MOVQ DI, ret+64(FP)
	RET

// func pick32(slots []uint32, first, flip uint32, from, suffixes *uint32, packs *[256][8]uint32) int
TEXT ·pick32(SB), NOSPLIT, $0-64
	MOVQ slots_base+0(FP), SI
	MOVQ slots_len+8(FP), CX
	MOVL first+24(FP), R8
	MOVL flip+28(FP), R9
	MOVQ from+32(FP), R10
	MOVQ suffixes+40(FP), R12
	MOVQ packs+48(FP), BX
	XORL DI, DI
	CMPQ CX, $8
	JLT  rest

	VMOVD        R9, X0
	VPBROADCASTD X0, Y0
	VPXOR        Y1, Y1, Y1
	VPCMPEQD     Y2, Y2, Y2

eight:
	VMOVDQU      (SI), Y3
	VPANDN       Y3, Y0, Y4
	VMOVDQU      Y4, (SI)
	VPXOR        Y0, Y3, Y3
	VPCMPGTD     Y1, Y3, Y4
	VMOVMSKPS    Y4, AX
	POPCNTL      AX, DX
	SHLL         $5, AX
	VMOVDQU      (BX)(AX*1), Y4
	VPADDD       Y2, Y3, Y3
	VPERMD       Y3, Y4, Y3
	VMOVDQU      Y3, (R12)(DI*4)
	VMOVD        R8, X5
	VPBROADCASTD X5, Y5
	VPADDD       Y5, Y4, Y4
	VMOVDQU      Y4, (R10)(DI*4)
	ADDQ         DX, DI
	ADDL         $8, R8
	ADDQ         $32, SI
	SUBQ         $8, CX
	CMPQ         CX, $8
	JGE          eight
	VZEROUPPER

rest:
	TESTQ CX, CX
	JEQ   done
	MOVL  (SI), AX
	XORL  R9, AX
	JLE   skip
	DECL  AX
	MOVL  R8, (R10)(DI*4)
	MOVL  AX, (R12)(DI*4)
	INCQ  DI
	XORL  R9, (SI)

skip:
	INCL R8
	ADDQ $4, SI
	DECQ CX
	JMP  rest

done:
	MOVQ DI, ret+56(FP)
	RET

// func names32(text *uint32, suffixes []uint32, tie uint32, symbols *uint32)
TEXT ·names32(SB), NOSPLIT, $0-48
	MOVQ text+0(FP), BX
	MOVQ suffixes_base+8(FP), SI
	MOVQ suffixes_len+16(FP), CX
	MOVL tie+32(FP), R9
	MOVQ symbols+40(FP), DI
	START(4)

next:
	CMPQ R13, CX
	JEQ  suffix
	PREFETCH(4)

suffix:
	MOVL  (SI), AX
	MOVL  (BX)(AX*4), DX
	MOVL  DX, (DI)
	TESTL AX, AX
	JEQ   step
	MOVL  -4(BX)(AX*4), R8
	ADDL  R9, DX
	SUBL  DX, R8           // negative if the predecessor is S-type
	ANDL  $0x80000000, R8
	ORL   R8, AX
	MOVL  AX, (SI)

step:
	ADDQ $4, SI
	ADDQ $4, DI
	CMPQ SI, CX
	JNE  next
	RET

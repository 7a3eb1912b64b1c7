//go:build !purego

#include "textflag.h"

// How many suffixes the prefetches run ahead.
#define AHEAD 32

// func strike32(a, suffixes []uint32)
TEXT ·strike32(SB), NOSPLIT, $0-48
	MOVQ a_base+0(FP), BX
	MOVQ suffixes_base+24(FP), SI
	MOVQ suffixes_len+32(FP), CX

suffix:
	CMPQ       CX, $AHEAD
	JLE        unlink
	MOVL       (-4*AHEAD-4)(SI)(CX*4), AX
	PREFETCHT0 -16(BX)(AX*4)              // the neighbours are mostly close by
	PREFETCHT0 16(BX)(AX*4)

unlink:
	MOVL  -4(SI)(CX*4), AX // j
	MOVL  (BX)(AX*4), DX   // next
	XORL  DI, DI           // start
	TESTL AX, AX
	JEQ   last
	MOVL  -4(BX)(AX*4), DI
	TESTL DI, DI
	JEQ   last
	MOVL  DX, -4(BX)(DI*4)

last:
	MOVL DI, -4(BX)(DX*4)
	DECQ CX
	JNE  suffix
	RET

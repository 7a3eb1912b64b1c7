//go:build !purego

#include "textflag.h"

// func lines(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, size, width uintptr)
TEXT ·lines(SB), NOSPLIT, $0-40
	MOVQ base+0(FP), DI
	MOVQ stride+8(FP), DX
	MOVQ indexes+16(FP), SI
	MOVQ size+24(FP), CX
	ADDQ SI, CX
	CMPQ SI, CX
	JEQ  done
	CMPQ width+32(FP), $8
	JEQ  wide

narrow:
	MOVL       (SI), AX
	IMULQ      DX, AX
	PREFETCHT0 (DI)(AX*1)
	ADDQ       $4, SI
	CMPQ       SI, CX
	JNE        narrow
	RET

wide:
	MOVQ       (SI), AX
	IMULQ      DX, AX
	PREFETCHT0 (DI)(AX*1)
	ADDQ       $8, SI
	CMPQ       SI, CX
	JNE        wide

done:
	RET

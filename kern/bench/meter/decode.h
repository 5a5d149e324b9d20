/* Takes an RV64IMAC instruction apart, for the stepper. */
#pragma once

#include <defs.h>

/* clang-format off */
enum opcode {
    LOAD = 0x03, FENCE = 0x0f, OP_IMM = 0x13, AUIPC = 0x17, OP_IMM_32 = 0x1b, STORE = 0x23, AMO = 0x2f,
    OP = 0x33, LUI = 0x37, OP_32 = 0x3b, BRANCH = 0x63, JALR = 0x67, JAL = 0x6f, SYSTEM = 0x73,
};
/* clang-format on */

#define OPERATION_BITS 0xfe00707fU /* of an instruction: all but its registers */

/*
 * Several instructions become one form here. An OP computes with x[rs1] and x[rs2] + imm, and so
 * also stands for OP_IMM, LUI, AUIPC and FENCE. A JALR also stands for JAL.
 */
struct instruction {
    uint8_t opcode, funct3, rd, rs1, rs2; /* the opcode is 0 if the instruction is unknown */
    int64_t imm;                          /* of a jump or a branch, with the pc added */
    uint8_t funct7;
};

struct instruction decode_short(uint64_t pc, uint32_t word);
struct instruction decode_long(uint64_t pc, uint32_t word);

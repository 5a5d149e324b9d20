#include "decode.h"

#define RA 1
#define SP 2

#define AS(...) ((struct instruction){__VA_ARGS__})

/*
 * Gathers an immediate. For each bit of the word, from bit `top` down, the pattern has the bit of
 * the immediate that it holds: 0 to 9, then a to k. A '-' in front means that the first is a sign.
 */
static int64_t gather(uint32_t word, int top, const char *pattern)
{
    bool is_sign = *pattern == '-';
    int64_t value = 0;

    for (pattern += is_sign; *pattern; pattern++, top--, is_sign = false)
        if (*pattern != '.' && word >> top & 1)
            value += (is_sign ? -1 : 1) * (1L << (*pattern - (*pattern > '9' ? 'a' - 10 : '0')));
    return value;
}

/* c.srli, c.srai and c.andi; then c.sub, c.xor, c.or, c.and, c.subw and c.addw. */
static struct instruction decode_arithmetic(uint32_t word, uint8_t rd, uint8_t rs2, int64_t imm)
{
    unsigned int kind = word >> 10 & 3, which = word >> 5 & 3;

    if (kind < 3)
        return AS(OP, kind == 2 ? 7 : 5, rd, rd, 0, imm, kind == 1 ? 32 : 0);
    if (word >> 12 & 1)
        return AS(OP_32, 0, rd, rd, rs2, 0, which ? 0 : 32);
    return AS(OP, (uint8_t[]){0, 4, 6, 7}[which], rd, rd, rs2, 0, which ? 0 : 32);
}

struct instruction decode_short(uint64_t pc, uint32_t word)
{
    uint8_t rd = word >> 7 & 31, rs2 = word >> 2 & 31, high = 8 + rd % 8, low = 8 + rs2 % 8;
    bool bit12 = word >> 12 & 1;
#define IMM(pattern) gather(word, 12, pattern)
    int64_t imm = IMM("-5.....43210");

    /* The two octal digits are the quadrant and funct3, as in the specification's table. */
    /* clang-format off */
    switch ((word & 3) << 3 | (word >> 13 & 7)) {
    case 000: return AS(word ? OP : 0, 0, low, SP, 0, IMM("54987623")); /* c.addi4spn */
    case 002: return AS(LOAD, 2, low, high, 0, IMM("543...26"));
    case 003: return AS(LOAD, 3, low, high, 0, IMM("543...76"));
    case 006: return AS(STORE, 2, 0, high, low, IMM("543...26"));
    case 007: return AS(STORE, 3, 0, high, low, IMM("543...76"));
    case 010: return AS(OP, 0, rd, rd, 0, imm);    /* c.addi */
    case 011: return AS(OP_32, 0, rd, rd, 0, imm); /* c.addiw */
    case 012: return AS(OP, 0, rd, 0, 0, imm);     /* c.li; then c.addi16sp and c.lui */
    case 013: return rd == SP ? AS(OP, 0, SP, SP, 0, IMM("-9.....46875")) : AS(OP, 0, rd, 0, 0, imm * 4096);
    case 014: return decode_arithmetic(word, high, low, imm);
    case 015: return AS(JALR, 0, 0, 0, 0, pc + IMM("-b498a673215")); /* c.j */
    case 016: return AS(BRANCH, 0, 0, high, 0, pc + IMM("-843...76215"));
    case 017: return AS(BRANCH, 1, 0, high, 0, pc + IMM("-843...76215"));
    case 020: return AS(OP, 1, rd, rd, 0, imm); /* c.slli */
    case 022: return AS(LOAD, 2, rd, SP, 0, IMM("5.....43276"));
    case 023: return AS(LOAD, 3, rd, SP, 0, IMM("5.....43876"));
    /* c.add and c.mv; c.jalr and c.jr */
    case 024: return rs2 ? AS(OP, 0, rd, bit12 ? rd : 0, rs2) : AS(rd ? JALR : 0, 0, bit12 ? RA : 0, rd);
    case 026: return AS(STORE, 2, 0, SP, rs2, IMM("543276"));
    case 027: return AS(STORE, 3, 0, SP, rs2, IMM("543876"));
    default:  return AS(0);
    }
    /* clang-format on */
}

struct instruction decode_long(uint64_t pc, uint32_t word)
{
    uint8_t opcode = word & 127, funct3 = word >> 12 & 7, funct7 = word >> 25;
    uint8_t rd = word >> 7 & 31, rs1 = word >> 15 & 31, rs2 = word >> 20 & 31;
    int64_t imm = (int32_t)word >> 20, upper = (int32_t)(word & 0xfffff000);
    uint8_t shift_kind = funct3 == 5 ? funct7 & 32 : 0;

    /* clang-format off */
    switch (opcode) {
    case OP: case OP_32:
                    return AS(opcode, funct3, rd, rs1, rs2, 0, funct7);
    case LOAD: case JALR: case SYSTEM:
                    return AS(opcode, funct3, rd, rs1, 0, imm);
    case OP_IMM:    return AS(OP, funct3, rd, rs1, 0, imm, shift_kind);
    case OP_IMM_32: return AS(OP_32, funct3, rd, rs1, 0, imm, shift_kind);
    case LUI:       return AS(OP, 0, rd, 0, 0, upper);
    case AUIPC:     return AS(OP, 0, rd, 0, 0, pc + upper);
    case FENCE:     return AS(OP); /* one CPU runs at a time, so no ordering is needed */
    case AMO:       return AS(AMO, funct3, rd, rs1, rs2, 0, funct7 & ~3);
    case STORE:     return AS(STORE, funct3, 0, rs1, rs2, (imm & ~31) | rd);
    case JAL:       return AS(JALR, 0, rd, 0, 0, pc + gather(word, 31, "-ka987654321bjihgfedc"));
    case BRANCH:    return AS(BRANCH, funct3, 0, rs1, rs2, pc + gather(word, 31, "-ca98765.............4321b"));
    default:        return AS(0);
    }
    /* clang-format on */
}

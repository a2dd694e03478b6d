#include "show.h"
#include <limits.h>

enum small { A, B = 5, C };
enum negative { D = -1, E };
enum large { F = 0x80000000, G };
enum huge { H = -1, I = 0x100000000 };
enum __attribute__((packed)) tiny { J = 200 };
enum { TOP = 1 << 31 };

#define PAIR(T, U, x, y) { \
    T a = x; U b = y; \
    SHOW(a + b); SHOW(a - b); SHOW(a * b); SHOW(a / b); SHOW(a % b); SHOW(a & b); SHOW(a | b); SHOW(a ^ b); \
    SHOW(a < b); SHOW(a == b); SHOW(~a); SHOW(-b); SHOW(a >> 3); SHOW(1 ? a : b); SHOW((U)(a * 3 + b)); \
    SHOW(a += b); SHOW(a *= b); SHOW(a /= b); SHOW(b -= 9); SHOW(a++); SHOW(--a); SHOW(b %= 5); SHOW(a >>= 1); }

int main(void) {
    PAIR(signed char, unsigned char, -100, 250)
    PAIR(unsigned short, short, 65000, -7)
    PAIR(int, unsigned, -5, 3)
    PAIR(unsigned, long, 4000000000u, -3)
    PAIR(long, unsigned long, -77, 1ul << 63)
    PAIR(unsigned long long, int, -1, -12345)
    PAIR(_Bool, char, 2, 3)
    PAIR(enum small, int, B, -2)
    SHOW(2147483647); SHOW(2147483648); SHOW(0x80000000); SHOW(0xffffffffffffffff); SHOW(017); SHOW(0b101);
    SHOW(1u); SHOW(1l); SHOW(1ull); SHOW(INT_MIN); SHOW(-2147483648); SHOW(0);
    SHOW('a'); SHOW('\377'); SHOW('\x80'); SHOW('ab'); SHOW(L'\xffff'); SHOW(u'é'); SHOW(U'😀'); SHOW('\e');
    SHOW(C); SHOW(E); SHOW(G); SHOW(H); SHOW(I); SHOW((enum negative)3); SHOW(sizeof(enum tiny)); SHOW(TOP);
    SHOW(-7 / 2); SHOW(-7 % 2); SHOW(-7 >> 1); SHOW(1u << 31); SHOW((_Bool)256); SHOW((char)200);
    unsigned char byte = 255;
    unsigned word = 0xdeadbeef;
    unsigned long wide = 0xfedcba9876543210;
    SHOW(byte << 8); SHOW(byte <<= 3); SHOW(word << 4); SHOW(wide * wide * wide * wide); SHOW((short)(word * 3 + 1) * 2);
    SHOW((unsigned)((unsigned char)(word + 1) + 256)); SHOW((long)(word + word) + 1); SHOW(!word); SHOW((_Bool)wide);
    SHOW((unsigned char)(word << 8) ? 1 : 2); SHOW(-wide); SHOW(word >> byte % 32); SHOW((int)wide % -7);
    _Bool flag = 0;
    SHOW(flag--); SHOW(flag++); SHOW(flag); SHOW(flag -= 1);
    return 7;
}

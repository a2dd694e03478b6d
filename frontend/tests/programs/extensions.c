#include "show.h"

#define KIND(x) _Generic(x, int: 1, unsigned: 2, long: 3, char: 4, signed char: 5, char *: 6, const char *: 7, default: 0)
#define MAX(a, b) ({ __auto_type x = (a); __typeof__(b) y = (b); x > y ? x : y; })

typedef int T;
int shadowed(int T) { return (T)-1; }
_Static_assert(sizeof(T) == 4, "four bytes");
union either { int number; char *text; };

typedef union { int *number; char *text; } __attribute__((transparent_union)) any_pointer;
int first_byte(any_pointer pointer) { return *pointer.text; }

int leaves(int n) {
    for (;;) n += ({ if (n > 5) break; if (n == 1) return -1; 2; });
    return n;
}

int main(void) {
    const char *text = "x";
    const long constant = 1;
    int i = 2, out;
    SHOW(KIND(1)); SHOW(KIND(1u + 1)); SHOW(KIND(constant)); SHOW(KIND(*text)); SHOW(KIND("a")); SHOW(KIND(text)); SHOW(KIND(1.0));
    SHOW(KIND(i ? text : (char *)0)); SHOW(KIND(i ? (char *)text : (void *)0)); SHOW(KIND((signed char)1));
    SHOW(MAX(i++, 1L)); SHOW(i); SHOW(i-- ?: 9); SHOW(i - 2 ?: 9L); SHOW(shadowed(5)); SHOW(leaves(0)); SHOW(leaves(1));
    SHOW(({ int a[2] = {3, 4}; a[1]; })); SHOW(((union either)i).number); SHOW(sizeof(void)); SHOW(sizeof __func__);
    SHOW(__builtin_expect(i, 0)); SHOW(__builtin_constant_p(3 + 4)); SHOW(__builtin_types_compatible_p(T, const int));
    SHOW(__builtin_choose_expr(0, 1, 2L)); SHOW(__builtin_clz(i)); SHOW(__builtin_ctzl(48)); SHOW(__builtin_clzl(i));
    SHOW(__builtin_popcountll(-2)); SHOW(__builtin_bswap32(0x11223344)); SHOW(__builtin_bswap64(258)); SHOW(__builtin_ffs(8));
    SHOW(__builtin_add_overflow(2147483647, i, &out)); SHOW(out); SHOW(__builtin_mul_overflow(out, 0, &out));
    SHOW(__builtin_sub_overflow(0u, 1u, &out)); SHOW(out); SHOW(__builtin_strlen(text)); SHOW(__builtin_abs(-i));
    long wide;
    unsigned narrow;
    SHOW(__builtin_sadd_overflow(1L << 32, 1, &out)); SHOW(out); SHOW(__builtin_usub_overflow(0, -1, &narrow)); SHOW(narrow);
    SHOW(__builtin_smull_overflow(1L << 62, i, &wide)); SHOW(wide); SHOW(__builtin_clrsb(-i)); SHOW(__builtin_clrsbl(0));
    SHOW(__builtin_ffsll(1LL << 40)); SHOW(__builtin_parityl(7L << 40)); SHOW(__builtin_LINE()); SHOW(*__builtin_FUNCTION());
    SHOW(first_byte(&i)); SHOW(first_byte("a"));
    char *room = __builtin_alloca(i);
    room[1] = 5;
    __asm__ volatile("" ::: "memory");
    static const char *name = __func__;
    SHOW(room[1]); SHOW(*name); SHOW(text == "x");
}

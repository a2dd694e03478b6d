#include "show.h"
#include <stddef.h>

#define LAYOUT(T) printf("%s: %zu %zu\n", #T, sizeof(T), _Alignof(T))

struct plain { char a; long b; short c; };
struct __attribute__((packed)) packed { char a; int b; short c; };
struct member { char a; int b __attribute__((packed)); _Alignas(16) char c; };
typedef int wide __attribute__((aligned(8)));
typedef int narrow __attribute__((aligned(2)));
struct aliased { char a; narrow n; wide b; };
struct whole { int a; wide b : 16; narrow c : 32; };
struct bits { unsigned a : 3; int b : 7; unsigned : 0; char c : 2; long d : 40; unsigned e : 31; _Bool f : 1; };
struct unnamed { char a; long : 3; char b; int : 0; };
struct tight { char a : 3; int b : 30; long c : 64; char d : 7; } __attribute__((packed));
#pragma pack(push, 2)
struct two { char a; long b; int c : 20; int d : 20; char e; double f __attribute__((aligned(8))); };
#pragma pack(1)
struct one { char a : 3; int b : 30; int : 0; char c; };
#pragma pack(pop)
union mixed { char a[5]; int b : 9; short c; };
struct open { int count; char tail[]; };
struct empty {};
struct anonymous { char a; union { int b; struct { char c, d; }; }; long double e; };
struct over { char a; } __attribute__((aligned(32)));
typedef unsigned moded __attribute__((mode(HI)));

static struct bits bits = {9, -3, 1, -5, 0x7fffffff, 2};
static struct tight tight = {-1, 12345, -2, 33};
static struct two two = {1, 2, 3, 4, 5, 6};
static struct one one = {1, -2, 3};

int main(void) {
    LAYOUT(struct plain); LAYOUT(struct packed); LAYOUT(struct member); LAYOUT(struct aliased); LAYOUT(struct bits);
    LAYOUT(struct unnamed); LAYOUT(struct tight); LAYOUT(struct two); LAYOUT(struct one); LAYOUT(union mixed);
    LAYOUT(struct open); LAYOUT(struct empty); LAYOUT(struct anonymous); LAYOUT(struct over); LAYOUT(moded);
    LAYOUT(struct whole); LAYOUT(max_align_t); LAYOUT(int[3][4]); LAYOUT(int (*)[4]); LAYOUT(__int128); LAYOUT(double _Complex);
    SHOW(offsetof(struct anonymous, d)); SHOW(offsetof(struct open, tail[3])); SHOW((size_t)&((struct plain *)0)->c);
    DUMP(bits); DUMP(tight); DUMP(two); DUMP(one);
    bits.b = 100, bits.a--, bits.d *= 1000, tight.c = 77, tight.b -= 20000, two.d = -1;
    DUMP(bits); DUMP(tight); DUMP(two);
    SHOW(bits.a - 1); SHOW(bits.b); SHOW(bits.e); SHOW(tight.b); SHOW(tight.c); SHOW(bits.c = 3); SHOW(bits.f = 4);
    struct { unsigned long forty : 40; unsigned long half : 32; int low : 2; } local = {-1, -1};
    printf("%lx %lx\n", (unsigned long)(local.forty + 1), (unsigned long)(local.forty << 8));
    SHOW(local.half + 1); SHOW(local.low += 3); SHOW(++local.low);
    union { unsigned word; unsigned char bytes[4]; float real; } pun = {0x3f800001};
    pun.bytes[0] = 0;
    SHOW(pun.real); SHOW(pun.bytes[3]);
    struct member *none = 0;
    struct packed packed;
    SHOW(__alignof__(packed.b)); SHOW(__alignof__(none->c)); SHOW(__alignof__(long[2])); SHOW(__alignof__(wide));
    _Alignas(64) char line;
    SHOW(__alignof__(line));
}

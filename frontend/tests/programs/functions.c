#include "show.h"
#include <stdarg.h>

struct big { long a[3]; char b; };
typedef int (*operation)(int, int);

int add(int a, int b) { return a + b; }
int subtract(int a, int b) { return a - b; }
operation pick(int which) { return which ? subtract : &add; }
int (*const table[])(int, int) = {add, subtract};
int apply(int f(int, int), int x) { return (**f)(x, 1); }

struct big bump(struct big value, int times) {
    value.a[1] += times;
    return times ? bump(value, times - 1) : value;
}

old_style(c, f, p, missing) char c; float f; int *p; { return c + f + *p + missing; }

double sum(const char *kinds, va_list list) {
    double total = 0;
    for (; *kinds; kinds++)
        total += *kinds == 'i' ? va_arg(list, int) : *kinds == 'd' ? va_arg(list, double)
               : *kinds == 'p' ? *va_arg(list, long *) : va_arg(list, struct big).a[2];
    return total;
}

double twice(const char *kinds, ...) {
    va_list list, copy;
    va_start(list, kinds);
    va_copy(copy, list);
    double total = sum(kinds, list) + sum(kinds, copy);
    va_end(list), va_end(copy);
    return total;
}

void say(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vprintf(format, list);
    va_end(list);
}

int depth(int n, int *outer) {
    int own = n;
    return n == 0 ? *outer : depth(n - 1, &own) + own;
}

int sometimes(int n) { if (n) return n; }
unsigned char narrow(int n) { return n; }
int address_of_parameter(int n) { int *p = &n; return ++*p, n; }

int main(void) {
    SHOW(pick(0)(5, 3)); SHOW(pick(1)(5, 3)); SHOW(table[1](1, 9)); SHOW(apply(add, 4)); SHOW(pick(0) == add);
    struct big big = {{1, 2, 3}, 4}, other, third;
    SHOW(bump(big, 3).a[1]); SHOW(big.a[1]); SHOW((third = other = bump(big, 1)).a[1]); SHOW((big.b ? other : big).a[1]);
    long seven = 7;
    int one = 1;
    SHOW(old_style(300, 2.5, &one, 8)); SHOW(twice("idpsi", (char)3, 1.5f, &seven, big, -1)); SHOW(twice(""));
    say("%s|%5d|%-6.2f|%c|%lu|%.*s\n", "text", -12, 3.14159, 'x', -1ul, 2, "abc");
    sometimes(0);
    SHOW(depth(4, &one)); SHOW(sometimes(2)); SHOW(narrow(257)); SHOW(later(2)); SHOW(strlen("implicit"));
    SHOW(address_of_parameter(1));
}

int later(int n) { return -n; }

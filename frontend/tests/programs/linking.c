#include "show.h"

struct pair { int a, b; };
extern struct pair shared;
extern int table[];
static int private = 1;
static int own(void) { return 10; }
int other_own(void), other_private(void);
struct pair swapped(struct pair);
__attribute__((weak)) int chosen(void) { return 1; }
__attribute__((weak)) int setting = 1;
int renamed(void) __asm__("other_own");
unsigned long strlen(const char *s) { return 99; }
char *strcpy(char *, const char *);
inline int twice(int x) { return 2 * x; }

int fallback(void) { return ++private; }
int on_timer(void) __attribute__((weak, alias("fallback"))), on_reset(void) __attribute__((weak, alias("fallback")));
int on_tick(void);
int (*const handlers[])(void) = {on_timer, on_reset, on_tick};

int main(void) {
    for (int i = 0; i < 3; i++) { SHOW(handlers[i]()); SHOW(handlers[i] == fallback); }
    SHOW(on_timer()); SHOW(on_reset()); SHOW(on_tick());
    char text[4];
    unsigned long (*measure)(const char *) = strlen;
    SHOW(shared.b); SHOW(table[2]); SHOW(private); SHOW(other_private()); SHOW(own()); SHOW(other_own());
    SHOW(swapped(shared).a); SHOW(chosen()); SHOW(setting); SHOW(renamed()); SHOW(measure("a")); SHOW(twice(4));
    SHOW(strcpy(text, "abc")[2]);
    { int private = 5; { extern int setting; SHOW(setting + private); } }
}

struct pair { int a, b; } shared = {1, 2};
int table[3] = {4, 5, 6}, setting = 2;
static int private = 2;
static int own(void) { return 20; }
int other_own(void) { return own(); }
int other_private(void) { return private; }
struct pair swapped(struct pair p) { return (struct pair){p.b, p.a}; }
int chosen(void) { return 2; }
int twice(int x) { return 2 * x; }
int on_reset(void) { return 30; }
int on_tick(void) __attribute__((alias("own"))), fallback(void) __attribute__((weak, alias("own")));

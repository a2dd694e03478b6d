// Needs first values, a constant table, a lane that one store widens and another misses, and a store
// that may hit any of eight other objects.
#include <assert.h>

unsigned char byte(void);

const int squares[40] = {0, 1, 4, 9};
struct {
  int key, value;
} pairs[40];
int a, b, c, d, e, f, g, h, *others[8] = {&a, &b, &c, &d, &e, &f, &g, &h};

int main(void) {
  pairs[byte() & 31].key = squares[byte() & 31];
  pairs[byte() & 31].value = 100;
  *others[byte() & 7] = 100;
  assert(pairs[byte() & 31].key <= 9);
}

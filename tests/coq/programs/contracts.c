// Mutual recursion that writes one global and keeps another, beside a call that is descended into.
#include <assert.h>

unsigned char byte(void);

int calls, limit;

int odd(int n);

int even(int n) {
  calls++;
  return n == 0 ? 1 : odd(n - 1);
}

int odd(int n) {
  calls++;
  return n == 0 ? 0 : even(n - 1);
}

int twice(int n) { return 2 * n; }

int main(void) {
  int n = byte();
  limit = twice(n);
  int answer = even(n);
  assert(answer == 0 || answer == 1);
  assert(calls == n + 1 && limit == 2 * n);
}

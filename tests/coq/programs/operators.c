// Needs the laws of every operator, and the rules for products.
#include <assert.h>

unsigned char byte(void);

int main(void) {
  int a = byte(), b = byte(), n = byte() & 7;
  assert((a & b) <= a);
  assert((a | b) >= b && (a ^ b) <= 255);
  assert((a >> n) <= a && (1 << n) <= 128);
  assert(a % (b + 1) <= b);
  assert(a * a >= 0 && a * b <= 255 * b);
  int sum = 0;
  for (int i = 0; i < b; i++) sum += a;
  assert(sum == a * b);
  int copy = a;
  assert(copy / 3 == a / 3);
  return 1000 / (a - b);
}

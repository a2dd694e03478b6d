// A contract that changes one cell and keeps another.
#include <assert.h>

unsigned char byte(void);

int cells[2] = {0, 2};

void count(int n) {
  if (n > 0) {
    cells[0] = n;
    count(n - 1);
  }
}

int main(void) {
  count(byte());
  assert(cells[0] >= 0 && cells[1] == 2);
}

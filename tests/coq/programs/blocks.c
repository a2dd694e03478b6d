// Needs copies, a pointer in a cell, and two blocks told apart.
#include <assert.h>
#include <stdlib.h>

unsigned char byte(void);

struct box {
  int *content, weight;
} first[1], second[1];

int main(void) {
  int *p = malloc(sizeof *p), *q = malloc(sizeof *q);
  if (!p || !q || p == q) return 0;
  first->content = p;
  first->weight = 3;
  *second = *first;
  *(byte() ? p : q) = 2;
  free(q);
  *second->content = second->weight;
  assert(*p == 3);
}

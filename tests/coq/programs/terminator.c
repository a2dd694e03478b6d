// A zero that is stored, missed, copied and found.
#include <string.h>

unsigned char byte(void);

char text[40], copy[40];

int main(void) {
  text[byte() & 31] = byte();
  text[39] = 0;
  text[byte() & 31] = byte();
  memcpy(copy, text, sizeof text);
  int n = 0;
  while (copy[n]) n++;
  return n;
}

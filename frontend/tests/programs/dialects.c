#include "show.h"
#include <limits.h>

int main(void) {
    char c = 200;
    int most = INT_MAX, least = INT_MIN;
    SHOW(c); SHOW('\377'); SHOW(CHAR_MAX); SHOW("\x80"[0]);
    SHOW(most + 1); SHOW(least - 1); SHOW(most * 3); SHOW(-least); SHOW(++most); SHOW(INT_MAX + 2);
}

/* Parses a decimal number, and refuses it before it can overflow. */
#include <limits.h>

int next_char(void);

int main(void) {
    int value = 0;
    for (int c = next_char(); c >= '0' && c <= '9'; c = next_char()) {
        if (value > (INT_MAX - 9) / 10)
            return -1;
        value = 10 * value + (c - '0');
    }
    return value;
}

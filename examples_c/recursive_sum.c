/* A contract relates the result of a recursive function to its arguments. */
#include <assert.h>

unsigned char read_byte(void);

static int add(int a, int b) {
    if (a == 0)
        return b;
    return add(a - 1, b) + 1;
}

int main(void) {
    int a = read_byte();
    int b = read_byte();
    assert(add(a, b) == a + b);
    return 0;
}

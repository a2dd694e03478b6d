/* Two counters move in step, so a linear relation ties them together. */
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int n = __VERIFIER_nondet_int();
    if (n < 0 || n > 1000000)
        return 0;
    int i = 0, j = 0;
    while (i < n) {
        i++;
        j += 2;
    }
    assert(j == 2 * n);
    return 0;
}

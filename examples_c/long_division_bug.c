/* A remainder equal to the divisor is left over. */
#include <assert.h>

int __VERIFIER_nondet_int(void);

int main(void) {
    int dividend = __VERIFIER_nondet_int();
    int divisor = __VERIFIER_nondet_int();
    if (dividend < 0 || dividend > 10000 || divisor < 1 || divisor > 10000)
        return 0;
    int quotient = 0, remainder = dividend;
    while (remainder > divisor) {
        remainder -= divisor;
        quotient++;
    }
    assert(remainder < divisor);
    assert(quotient * divisor + remainder == dividend);
    return 0;
}

#include "show.h"
#include <float.h>
#include <math.h>

#define REAL(...) printf("%s = %.17g (%d)\n", #__VA_ARGS__, (double)(__VA_ARGS__), (int)sizeof(__VA_ARGS__))

int main(void) {
    float f = 0.1f;
    double d = 0.1, zero = 0;
    long double e = 0.1L;
    unsigned long large = -1;
    REAL(f + f * 3); REAL(f + d); REAL(d / 3); REAL(e - d); REAL(-zero); REAL(1 / zero); REAL((float)large); REAL(f++);
    REAL(0x1.8p3); REAL(.5e1f); REAL(1.e-2); REAL(DBL_MAX); REAL(FLT_MIN); REAL(16777217 + 0.f); REAL(d *= 7); REAL(1e999);
    SHOW(f == d); SHOW(zero / zero != zero / zero); SHOW(!(zero / zero < 1)); SHOW(!-zero); SHOW((_Bool)d); SHOW(d && 1);
    SHOW((int)-2.9); SHOW((unsigned char)(d * 300)); SHOW((unsigned)-d); SHOW((unsigned long)(d * 2e19));
    int n = 7;
    SHOW(n *= 0.5); SHOW(n += d);
    REAL(sqrt(d)); REAL(floor(-d)); REAL(fabsf(-f)); REAL(pow(2, n)); REAL(fmod(7.5, n)); REAL(ldexp(d, n)); REAL(modf(-2.25, &d));
    SHOW(isnan(NAN) != 0); SHOW(isinf(-INFINITY)); SHOW(isfinite(d) != 0); SHOW(signbit(-zero) != 0); SHOW(isless(f, d));
    SHOW(isnormal(1e-310) != 0); SHOW(isnormal(f) != 0); SHOW(fpclassify(zero)); SHOW(fpclassify(1e-40f)); SHOW(fpclassify(1 / zero));
    printf("%f %e %g %G %8.3f %-8.1e| %+.0f %#g %010.2f %Lf %g\n", d, d, 1e-5, 1e20, d, d, 2.5, 1.0, d, e, 100000.0);
    DUMP(f); DUMP(d);
}

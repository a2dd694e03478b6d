// The functions of <math.h> that take a pointer or give an integer. The others are in ir/primitive.rs.

double modf(double x, double *whole) {
    *whole = trunc(x);
    return copysign(x == *whole ? 0 : x - *whole, x);
}

double frexp(double x, int *exponent) {
    int count = 0;
    if (x != 0 && x - x == 0) {
        for (; count < 1024 && fabs(x) >= 1; count++)
            x /= 2;
        for (; count > -1073 && fabs(x) < 0.5; count--)
            x *= 2;
    }
    *exponent = count;
    return x;
}
float frexpf(float x, int *exponent) { return frexp(x, exponent); }

double scalbn(double x, int exponent) { return ldexp(x, exponent); }

// C leaves the result unspecified if it does not fit.
long long __model_whole(double x, double limit) {
    if (x >= -limit && x < limit)
        return x;
    __model_approximate();
    __model_change_errno();
    return (unsigned)__model_any_int() * 0x100000000ull + (unsigned)__model_any_int();
}
long lround(double x) { return __model_whole(round(x), -1ul / 2 + 1); }
long lrint(double x) { return __model_whole(rint(x), -1ul / 2 + 1); }
long lroundf(float x) { return lround(x); }
long lrintf(float x) { return lrint(x); }
long long llround(double x) { return __model_whole(round(x), 0x1p63); }
long long llrint(double x) { return __model_whole(rint(x), 0x1p63); }

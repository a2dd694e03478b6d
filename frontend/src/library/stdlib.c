// <stdlib.h>, and the arguments of `main`.

void *malloc(const size_t size) {
    if (__model_any_bool() || size > (size_t)-1 / 2) {
        __model_change_errno();
        return 0;
    }
    return __model_allocate(size);
}

void *calloc(const size_t count, const size_t size) {
    size_t total;
    if (__builtin_mul_overflow(count, size, &total) || total > (size_t)-1 / 2 || __model_any_bool()) {
        __model_change_errno();
        return 0;
    }
    return __model_allocate_zeros(total);
}

void *aligned_alloc(const size_t alignment, const size_t size) { return malloc(size); }

void free(void *const block) {
    if (block)
        __model_free(block);
}

// As in glibc, a size of zero frees the block.
void *realloc(void *const old, const size_t size) {
    if (!old)
        return malloc(size);
    size_t kept = __model_size(old);
    void *block = size == 0 ? 0 : malloc(size);
    if (block)
        __model_move(block, old, kept < size ? kept : size);
    if (block || size == 0)
        __model_free(old);
    return block;
}

void *reallocarray(void *const old, const size_t count, const size_t size) {
    size_t total;
    if (__builtin_mul_overflow(count, size, &total)) {
        __model_change_errno();
        return 0;
    }
    return realloc(old, total);
}

int posix_memalign(void **const to, const size_t alignment, const size_t size) {
    if (alignment < sizeof(void *) || (alignment & (alignment - 1)) != 0)
        return 22;
    void *block = malloc(size);
    if (!block)
        return 12;
    *to = block;
    return 0;
}

char *strdup(const char *const s) {
    size_t size = strlen(s) + 1;
    char *copy = malloc(size);
    if (copy)
        __model_move(copy, s, size);
    return copy;
}

char *strndup(const char *const s, const size_t limit) {
    size_t length = strnlen(s, limit);
    char *copy = calloc(length + 1, 1);
    if (copy)
        __model_move(copy, s, length);
    return copy;
}

int abs(int x) { return x < 0 ? -x : x; }

long labs(long x) { return x < 0 ? -x : x; }

long long llabs(long long x) { return x < 0 ? -x : x; }

struct __model_quotient { int quot, rem; };
struct __model_quotient div(int a, int b) { return (struct __model_quotient){a / b, a % b}; }

struct __model_long_quotient { long quot, rem; };
struct __model_long_quotient ldiv(long a, long b) { return (struct __model_long_quotient){a / b, a % b}; }

int rand(void) { return __model_natural(); }
long random(void) { return __model_natural(); }
void srand(unsigned seed) {}
void srandom(unsigned seed) {}

long time(long *const now) {
    long any = __model_any_size();
    if (now)
        *now = any;
    return any;
}

char *getenv(const char *const name) {
    strlen(name);
    return __model_any_bool() ? __model_any_string() : 0;
}

// The number at the start of `s` in two's complement, or the nearest one if its size exceeds `limit`,
// which a negative number of a signed type may do by one.
unsigned long long __model_integer(const char *const s, char **const end, int base, const unsigned long long limit,
                                   const _Bool is_signed) {
    __model_require(base == 0 || (base >= 2 && base <= 36));
    size_t length = strlen(s), i = 0;
    while (i < length && (s[i] == ' ' || (s[i] >= '\t' && s[i] <= '\r')))
        i++;
    _Bool negative = i < length && s[i] == '-';
    if (i < length && (s[i] == '-' || s[i] == '+'))
        i++;
    if ((base == 0 || base == 16) && i + 2 < length && s[i] == '0' && (s[i + 1] | 32) == 'x'
        && ((s[i + 2] >= '0' && s[i + 2] <= '9') || ((s[i + 2] | 32) >= 'a' && (s[i + 2] | 32) <= 'f')))
        base = 16, i += 2;
    if (base == 0)
        base = i < length && s[i] == '0' ? 8 : 10;
    unsigned long long value = 0, most = limit + (is_signed && negative);
    _Bool is_large = 0;
    size_t first = i;
    for (; i < length; i++) {
        int c = s[i], letter = c | 32;
        int digit = c >= '0' && c <= '9' ? c - '0' : letter >= 'a' && letter <= 'z' ? letter - 'a' + 10 : 36;
        if (digit >= base)
            break;
        if (value > (most - digit) / base)
            is_large = 1;
        value = value * base + digit;
    }
    if (end)
        *end = (char *)s + (i == first ? 0 : i);
    if (is_large) {
        __model_set_errno(34);
        return is_signed && negative ? -most : most;
    }
    return negative ? -value : value;
}
long strtol(const char *const s, char **const end, const int base) { return __model_integer(s, end, base, -1ul / 2, 1); }
long long strtoll(const char *const s, char **const end, const int base) {
    return __model_integer(s, end, base, -1ull / 2, 1);
}
unsigned long strtoul(const char *const s, char **const end, const int base) {
    return __model_integer(s, end, base, -1ul, 0);
}
unsigned long long strtoull(const char *const s, char **const end, const int base) {
    return __model_integer(s, end, base, -1ull, 0);
}
int atoi(const char *const s) { return strtol(s, 0, 10); }
long atol(const char *const s) { return strtol(s, 0, 10); }
long long atoll(const char *const s) { return strtoll(s, 0, 10); }

double __model_any_double(void);
double strtod(const char *const s, char **const end) {
    size_t length = strlen(s);
    __model_approximate();
    __model_change_errno();
    if (end)
        *end = (char *)s + __model_at_most(length);
    return __model_any_double();
}
float strtof(const char *const s, char **const end) { return strtod(s, end); }
double atof(const char *const s) { return strtod(s, 0); }

// It may compare any elements, and leaves equal ones in any order.
void qsort(void *const base, const size_t count, const size_t size, int (*const compare)(const void *, const void *)) {
    char *const elements = base;
    if (count < 2)
        return;
    __model_writable(elements, count * size);
    while (__model_any_bool())
        compare(elements + __model_at_most(count - 1) * size, elements + __model_at_most(count - 1) * size);
    char *spare = alloca(size);
    for (size_t i = 1; i < count; i++) {
        for (size_t j = i; j > 0; j--) {
            char *later = elements + j * size, *earlier = later - size;
            int order = compare(earlier, later);
            if (order < 0 || (order == 0 && !__model_any_bool()))
                break;
            __model_move(spare, later, size);
            __model_move(later, earlier, size);
            __model_move(earlier, spare, size);
        }
    }
}

void *bsearch(const void *const key, const void *const base, const size_t count, const size_t size,
              int (*const compare)(const void *, const void *)) {
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        const char *element = (const char *)base + middle * size;
        int order = compare(key, element);
        if (order == 0)
            return (void *)element;
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return 0;
}

// The first strings are made apart from the loop, so that the analysis knows each of them.
char **__model_arguments(int count) {
    char **vector = __model_allocate((count + (size_t)1) * sizeof *vector);
    if (count == 0)
        return vector[0] = 0, vector;
    vector[0] = __model_any_string();
    if (count == 1)
        return vector[1] = 0, vector;
    vector[1] = __model_any_string();
    if (count == 2)
        return vector[2] = 0, vector;
    vector[2] = __model_any_string();
    if (count == 3)
        return vector[3] = 0, vector;
    vector[3] = __model_any_string();
    for (int i = 4; i < count; i++)
        vector[i] = __model_any_string();
    vector[count] = 0;
    return vector;
}

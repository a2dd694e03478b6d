#include <stdio.h>

// Prints an expression with its value, its size and whether its type is signed.
#define SHOW(...) \
    printf("%s = %lld (%d, %d)\n", #__VA_ARGS__, (long long)(__VA_ARGS__), (int)sizeof(+(__VA_ARGS__)), \
           (__typeof__(+(__VA_ARGS__)))-1 < 0)

static inline void dump(const void *bytes, unsigned long count) {
    for (unsigned long i = 0; i < count; i++)
        printf("%02x", ((const unsigned char *)bytes)[i]);
    putchar('\n');
}
#define DUMP(object) (printf("%s: ", #object), dump(&(object), sizeof(object)))

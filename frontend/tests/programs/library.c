#define _GNU_SOURCE
#include "show.h"
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SIGN(x) ({ int sign = (x); (sign > 0) - (sign < 0); })

int by_value(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

void rarer_functions(void) {
    char text[8] = "a,bc", copy[8] = "-------", *rest = text;
    SHOW((char *)memccpy(copy, text, ',', 8) - copy); SHOW(!memccpy(copy, text, 'z', 3)); SHOW(stpncpy(copy, text, 6) - copy);
    SHOW((char *)mempcpy(copy, "xy", 2) - copy); SHOW((char *)memrchr(copy, 0, 7) - copy); SHOW(strchrnul(text, 'z') - text);
    bcopy(copy, copy + 1, 3), explicit_bzero(copy, 1), DUMP(copy);
    for (char *word; (word = strsep(&rest, ",c"));) puts(word);
    SHOW(div(-7, 2).quot); SHOW(ldiv(7, -2).rem); SHOW(toascii(200));
    void *block;
    SHOW(posix_memalign(&block, 12, 8)); SHOW(posix_memalign(&block, 16, 8)); SHOW(!reallocarray(block, -1, 2));
    free(reallocarray(block, 3, 4));
    double samples[] = {0, -2.5, 0.3, 0x1p-1074, 0x1.fp1023, 1e9};
    for (int i = 0, exponent; i < 6; i++) {
        SHOW(frexp(samples[i], &exponent) * 1e9); SHOW(exponent);
    }
    SHOW(lround(samples[1])); SHOW(lrint(samples[1])); SHOW(llround(samples[5] * 99)); SHOW(nearbyint(samples[1]));
    SHOW(scalbn(samples[1], 3));
}

int main(void) {
    rarer_functions();
    char text[32], *end;
    puts(strcat(strcpy(text, "one, two"), ",three"));
    SHOW(strlen(text)); SHOW(strnlen(text, 4)); SHOW(strchr(text, 't') - text); SHOW(strrchr(text, 't') - text);
    SHOW(strchr(text, 0) - text); SHOW(strstr(text, "thr") - text); SHOW(!strstr(text, "eee")); SHOW(strspn(text, "eno"));
    SHOW(strcspn(text, " ")); SHOW(*strpbrk(text, "wh")); SHOW((char *)memchr(text, ',', 9) - text);
    SHOW(SIGN(strcmp(text, "one"))); SHOW(strncmp(text, "one", 3)); SHOW(SIGN(memcmp(text, "\xff", 1))); SHOW(strcasecmp("aB", "Ab"));
    for (char *word = strtok(text, ", "); word; word = strtok(NULL, ", ")) puts(word);
    memset(text, 'x', sizeof text), strncpy(text, "abc", 6), memmove(text + 1, text, 4), strncat(text, "defg", 2);
    DUMP(text);
    SHOW(snprintf(text, 6, "%d-%s", 1234, "long")); puts(text);
    SHOW(sprintf(text, "%#x|%-4o|%+.3d|%hhu|%%|%*c", 255, 8, 7, 257, 3, 'c')); puts(text);
    fprintf(stdout, "%05d %lld %zu % d %#o %.0d|\n", -42, -1ll, sizeof text, 3, 8, 0), fprintf(stderr, "unseen\n");
    fputs("a", stdout), fputc('b', stdout), fwrite("cd\n", 1, 3, stdout);
    SHOW(atoi(" -12x")); SHOW(strtol("0x1fz", &end, 0)); SHOW(*end); SHOW(strtoul("-1", 0, 10)); SHOW(strtol("zz", 0, 36));
    errno = 0;
    long least = strtol("-99999999999999999999", &end, 10);
    int error = errno;
    SHOW(least); SHOW(error == ERANGE); SHOW(strtol("0x", &end, 16)); SHOW(*end); SHOW(abs(-3));
    for (int c = -128; c < 256; c++)
        printf("%d%d%d%d%d%d%d%d%d%d%d%d %d %d\n", !isalnum(c), !isalpha(c), !isblank(c), !iscntrl(c), !isdigit(c), !isgraph(c),
               !islower(c), !isprint(c), !ispunct(c), !isspace(c), !isupper(c), !isxdigit(c), tolower(c), toupper(c));
    for (int c = -128; c < 256; c++) printf("%x ", (*__ctype_b_loc())[c]);
    int *numbers = calloc(3, sizeof *numbers), key = 9;
    numbers[0] = 9, numbers[2] = -4;
    numbers = realloc(numbers, 4 * sizeof *numbers);
    numbers[3] = 5;
    qsort(numbers, 4, sizeof *numbers, by_value);
    dump(numbers, 4 * sizeof *numbers);
    SHOW((int *)bsearch(&key, numbers, 4, sizeof key, by_value) - numbers);
    void (*release)(void *) = free;
    char *copy = strndup("abcdef", 2);
    puts(copy), release(copy), free(numbers), free(NULL);
}

#include "show.h"
#include <stddef.h>
#include <stdint.h>

struct item { int key; char tag[3]; struct link { struct link *next; } link; };

void copy_bytes(void *to, const void *from, size_t count) {
    for (char *p = to; count--;) *p++ = *(const char *)from++;
}

int trace(int n, int matrix[n][n]) {
    int sum = 0;
    for (int i = 0; i < n; i++) sum += matrix[i][i];
    return sum + sizeof *matrix;
}

int main(void) {
    int a[5] = {10, 20, 30, 40, 50}, *p = a, *end = a + 5, **pp = &p;
    SHOW(*p++); SHOW(*++p); SHOW((*p)++); SHOW(p[-1]); SHOW(1[p]); SHOW(end - p); SHOW(p - end); SHOW(p < end);
    SHOW(*(*pp)--); SHOW(**pp); SHOW(p == &a[1]); SHOW(&a + 1 == (void *)end); SHOW(!p); SHOW(*(p += 2u));
    p = a + (end - p);
    SHOW(*p); SHOW(*(p += (size_t)-1));
    int grid[2][3] = {{1, 2, 3}, {4, 5, 6}}, (*row)[3] = grid;
    SHOW((*++row)[1]); SHOW(row[-1][2]); SHOW(**grid); SHOW(sizeof *row); SHOW(&grid[2][0] - &grid[0][0]);
    struct item items[2] = {{1, "ab", {&items[1].link}}, {2, "cd"}};
    struct item *second = (struct item *)((char *)items->link.next - offsetof(struct item, link));
    SHOW(second->key); SHOW(second->tag[1]); SHOW(second - items);
    struct item clone;
    copy_bytes(&clone, &items[0], sizeof clone);
    SHOW(clone.link.next == &items[1].link); SHOW(clone.link.next->next == NULL);
    uintptr_t address = (uintptr_t)a;
    SHOW(*(int *)(address + 8)); SHOW(address % 4); SHOW((uintptr_t)end - address); SHOW((intptr_t)(void *)-1);
    void *token = (void *)(intptr_t)a[0];
    SHOW((intptr_t)token); SHOW(token != NULL); SHOW((void *)(address - address) == NULL);
    for (int n = 1; n < 4; n++) {
        typedef int line[n];
        line matrix[n], *last = matrix + n - 1;
        int size = n;
        n += 10;
        for (int i = 0; i < size * size; i++) matrix[i / size][i % size] = i;
        SHOW(sizeof matrix); SHOW(sizeof(line)); SHOW((*last)[0]); SHOW(trace(size, matrix)); SHOW(last - matrix);
        SHOW(sizeof(char[n -= 10]));
    }
}

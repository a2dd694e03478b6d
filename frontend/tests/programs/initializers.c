#include "show.h"

struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int kind; short half[2]; }; };

int counted[] = {1, [4] = 5, 6, [1] = 2};
int grid[][3] = {1, 2, 3, {4}, 5, [3][1] = 7, 8, 9};
char exact[3] = "abc", roomy[6] = "ab", braced[] = {"hi"}, lines[][4] = {"a", "bcd", {'e'}};
int wide[] = L"a€";
unsigned short pairs[] = u"😀" "x";
struct shape elided = {"sq", 1, 2, 3, 4, 5};
struct shape named = {.corners[1].x = 1, 2, 3, .name[1] = 'z', .half[1] = 9};
struct shape again = {.corners = {{1, 2}, {3, 4}}, .corners[0] = {5}, .name = "abc", .name[1] = 0};
short ranges[8] = {[0 ... 5] = 1, [2 ... 3] = 2, 3};
struct point points[] = {[0 ... 1].y = 4, 5};
struct { int count; char tail[]; } flexible = {2, "long"};
const int limit = 3;
int scalar = {limit * 2}, *inside = &grid[1][1], *literal = (int[]){7, 8} + 1;
struct point copied = (struct point){5, 6};
const char *const names[] = {"zero", "one" + 1, 0};
struct node { struct node *next; int value; } ring = {&ring, 4};
double reals[] = {1.0 / 3, 2, -0.0, 1e-310};
long distance = (char *)&grid[1] - (char *)grid;

struct point make(int x) { return (struct point){.y = x + 1, .x = x}; }

int main(void) {
    DUMP(counted); DUMP(grid); DUMP(exact); DUMP(roomy); DUMP(braced); DUMP(lines); DUMP(wide); DUMP(pairs);
    DUMP(elided); DUMP(named); DUMP(again); DUMP(ranges); DUMP(points); DUMP(copied); DUMP(reals);
    puts(flexible.tail), puts(names[1]);
    SHOW(scalar); SHOW(inside[-1]); SHOW(*literal); SHOW(names[2] == 0); SHOW(ring.next->next->value); SHOW(distance);
    for (int i = 1; i < 3; i++) {
        struct shape local = {{i}, {make(i), [1].y = i * 7}};
        int array[4] = {[2] = i};
        struct { int a, b[2], c; } split = {.b[1] = i, 9};
        DUMP(local); DUMP(array);
        SHOW(split.a + split.b[0] + split.b[1] + split.c);
        local.name[3] = array[0] = split.a = split.b[0] = 1;
        int *fresh = (int[2]){i};
        SHOW(fresh[1]++); SHOW((struct point){}.y); SHOW(sizeof (char[]){1, 2, 3});
    }
    struct point p = {1, 2};
    p = (struct point){p.y, p.x};
    DUMP(p);
}

/* The head wraps one slot too late. */
#include <assert.h>

#define SLOTS 8

int next_event(void);

int main(void) {
    int head = 0, tail = 0, used = 0;
    for (int event = next_event(); event != 0; event = next_event()) {
        if (event > 0 && used < SLOTS) {
            head = head == SLOTS ? 0 : head + 1;
            used++;
        } else if (event < 0 && used > 0) {
            tail = tail == SLOTS - 1 ? 0 : tail + 1;
            used--;
        }
        assert(head < SLOTS && tail < SLOTS);
    }
    return used;
}

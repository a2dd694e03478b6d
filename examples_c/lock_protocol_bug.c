/* An aborted job keeps the lock. */
#include <assert.h>

enum event { STOP, START, DONE, ABORTED };

int next_event(void);

static int locked;

static void lock(void) {
    assert(!locked);
    locked = 1;
}

static void unlock(void) {
    assert(locked);
    locked = 0;
}

int main(void) {
    int busy = 0, event;
    while ((event = next_event()) != STOP) {
        if (busy == (event == START))
            continue;
        switch (event) {
        case START:
            lock();
            busy = 1;
            break;
        case DONE:
            unlock();
            busy = 0;
            break;
        case ABORTED:
            busy = 0;
            break;
        }
    }
    return 0;
}

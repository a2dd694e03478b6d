/* An offset stays a multiple of four, even when it wraps around. */
#include <assert.h>

int next_record(void);

int main(void) {
    unsigned offset = 0;
    int kind;
    while ((kind = next_record()) != 0) {
        if (kind == 1)
            offset += 12;
        else
            offset += 32;
    }
    assert(offset % 4 == 0);
    return 0;
}

/* A short record breaks the alignment. */
#include <assert.h>

int next_record(void);

int main(void) {
    unsigned offset = 0;
    int kind;
    while ((kind = next_record()) != 0) {
        if (kind == 1)
            offset += 10;
        else
            offset += 32;
    }
    assert(offset % 4 == 0);
    return 0;
}

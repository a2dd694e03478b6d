/* The textbook midpoint overflows on a large range. */
#include <assert.h>

int record_count(void);
int compare_with_record(int index);

int main(void) {
    int count = record_count();
    if (count <= 0)
        return -1;
    int low = 0, high = count - 1;
    while (low <= high) {
        int middle = (low + high) / 2;
        assert(0 <= middle && middle < count);
        int order = compare_with_record(middle);
        if (order == 0)
            return middle;
        if (order < 0)
            high = middle - 1;
        else
            low = middle + 1;
    }
    return -1;
}

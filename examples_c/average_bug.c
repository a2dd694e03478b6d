/* With no sample, the mean divides by zero. */
#include <assert.h>

int sample_ready(void);
unsigned char read_sample(void);

int main(void) {
    int sum = 0, count = 0;
    while (count < 1000 && sample_ready()) {
        sum += read_sample();
        count++;
    }
    assert(sum <= 255 * count);
    if (count < 0)
        return 0;
    return sum / count;
}

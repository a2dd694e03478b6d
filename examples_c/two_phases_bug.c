/* The ramp turns one tick late, so the motor never stops. */
#include <assert.h>

int main(void) {
    int speed = 0;
    for (int tick = 0; tick < 100; tick++) {
        if (tick <= 50)
            speed++;
        else
            speed--;
    }
    assert(speed == 0);
    return 0;
}

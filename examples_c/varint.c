/* Decodes an integer of seven bits a byte; the shift stays below the width. */
#include <stdint.h>

uint8_t next_byte(void);

int main(void) {
    uint32_t value = 0;
    for (int shift = 0;; shift += 7) {
        if (shift > 28)
            return -1;
        uint8_t byte = next_byte();
        value |= (uint32_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            break;
    }
    return value == 0;
}

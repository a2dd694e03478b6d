/* Escaping at most doubles a text, so the output buffer is large enough. */
#define LENGTH 4

int is_special(int position);

static char escaped[2 * LENGTH + 1];

int main(void) {
    int written = 0;
    for (int read = 0; read < LENGTH; read++) {
        if (is_special(read))
            escaped[written++] = '\\';
        escaped[written++] = 'x';
    }
    escaped[written] = '\0';
    return written;
}

/* The buffer has no room for the terminator. */
#define LENGTH 4

int is_special(int position);

static char escaped[2 * LENGTH];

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

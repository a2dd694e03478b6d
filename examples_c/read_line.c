/* The pointer stops one short of the end, which leaves room for the terminator. */
int read_byte(void);

int main(void) {
    char line[80], *p = line;
    int words = 0, c;
    while ((c = read_byte()) != '\n' && p < line + 79) {
        *p++ = c;
        if (c == ' ') words++;
    }
    *p = '\0';
    return words;
}

/* A line of up to 80 characters leaves no room for its terminator. */
int read_byte(void);

int main(void) {
    char line[80], *p = line;
    int words = 0, c;
    while ((c = read_byte()) != '\n' && p < line + 80) {
        *p++ = c;
        if (c == ' ') words++;
    }
    *p = '\0';
    return words;
}

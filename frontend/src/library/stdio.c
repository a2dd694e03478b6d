// <stdio.h>, `read` and `write`. What is read is any data: files have no contents here.

// A stream is one byte, which is 1 for the standard output.
const char __model_streams[3] = {0, 1, 0};
void *stdin = (void *)__model_streams;
void *stdout = (void *)(__model_streams + 1);
void *stderr = (void *)(__model_streams + 2);

void __model_stream(const void *const stream) { __model_readable(stream, 1); }

// The result of a call that gives `value` unless it fails.
int __model_status(int value) {
    __model_wait();
    __model_change_errno();
    return __model_fails() ? -1 : value;
}

void *fopen(const char *const path, const char *const mode) {
    strlen(path);
    strlen(mode);
    return calloc(1, 1);
}

void *fdopen(int descriptor, const char *const mode) {
    strlen(mode);
    return calloc(1, 1);
}

int fclose(void *const stream) {
    __model_stream(stream);
    if (stream != stdin && stream != stdout && stream != stderr)
        __model_free(stream);
    return __model_status(0);
}

int fflush(void *const stream) {
    if (stream)
        __model_stream(stream);
    return __model_status(0);
}

int feof(void *const stream) { return __model_stream(stream), __model_natural(); }
int ferror(void *const stream) { return __model_stream(stream), __model_natural(); }
int fileno(void *const stream) { return __model_stream(stream), __model_status(__model_natural()); }
int fseek(void *const stream, long offset, int whence) { return __model_stream(stream), __model_status(0); }
long ftell(void *const stream) { return __model_stream(stream), __model_status(0) ? -1 : __model_any_size() / 2; }
void rewind(void *const stream) { __model_stream(stream), __model_status(0); }
void clearerr(void *const stream) { __model_stream(stream); }

int getchar(void) {
    __model_wait();
    __model_change_errno();
    return __model_any_bool() ? __model_any_byte() : -1;
}

int fgetc(void *const stream) { return __model_stream(stream), getchar(); }
int getc(void *const stream) { return fgetc(stream); }
int ungetc(int c, void *const stream) { return __model_stream(stream), c == -1 ? -1 : __model_status(c & 255); }

char *fgets(char *const line, const int size, void *const stream) {
    __model_wait();
    __model_stream(stream);
    __model_change_errno();
    if (size <= 0)
        return 0;
    __model_writable(line, size);
    if (!__model_any_bool())
        return 0;
    size_t length = size == 1 ? 0 : 1 + __model_at_most(size - 2);
    __model_scramble(line, length);
    line[length] = 0;
    return line;
}

char *gets(char *const line) {
    if (getchar() < 0)
        return 0;
    size_t length = __model_natural();
    __model_scramble(line, length);
    line[length] = 0;
    return line;
}

size_t fread(void *const to, const size_t size, const size_t count, void *const stream) {
    __model_wait();
    __model_stream(stream);
    __model_change_errno();
    size_t total;
    __model_require(!__builtin_mul_overflow(size, count, &total));
    __model_writable(to, total);
    size_t bytes = __model_at_most(total);
    __model_scramble(to, bytes);
    return size == 0 ? 0 : bytes / size;
}

ssize_t read(int descriptor, void *const to, const size_t count) {
    __model_wait();
    __model_writable(to, count);
    __model_change_errno();
    if (__model_any_bool())
        return -1;
    size_t bytes = __model_at_most(count);
    __model_scramble(to, bytes);
    return bytes;
}

// Prints bytes, if the stream is the standard output.
void __model_print(const void *stream, const void *bytes, size_t count);
void __model_print_byte(const void *stream, int byte);

size_t fwrite(const void *const from, const size_t size, const size_t count, void *const stream) {
    __model_stream(stream);
    size_t total;
    __model_require(!__builtin_mul_overflow(size, count, &total));
    __model_readable(from, total);
    __model_print(stream, from, total);
    return size == 0 ? 0 : __model_status(0) ? __model_at_most(count) : count;
}

ssize_t write(int descriptor, const void *const from, const size_t count) {
    __model_readable(from, count);
    __model_print(__model_streams + (descriptor == 1), from, count);
    return __model_status(0) ? -1 : count - __model_at_most(count);
}

int fputc(int c, void *const stream) {
    __model_stream(stream);
    __model_print_byte(stream, c);
    return __model_status(c & 255);
}
int putc(int c, void *const stream) { return fputc(c, stream); }

int putchar(int c) {
    __model_print_byte(__model_streams + 1, c);
    return __model_status(c & 255);
}

int fputs(const char *const s, void *const stream) {
    __model_stream(stream);
    __model_print(stream, s, strlen(s));
    return __model_status(0) ? -1 : __model_natural();
}

int puts(const char *const s) {
    __model_print(__model_streams + 1, s, strlen(s));
    return putchar('\n') < 0 ? -1 : __model_natural();
}

void perror(const char *const s) {
    if (s)
        strlen(s);
    __model_status(0);
}

// The formatted functions are in lower/formats.rs. The text that was last formatted goes to a stream, or
// its first bytes to memory.
void __model_print_text(const void *stream);
void __model_copy_text(char *to, size_t count);
int __model_to_stream(const void *const stream, int length) {
    __model_stream(stream);
    __model_print_text(stream);
    return __model_status(length);
}
int __model_to_array(char *const to, const size_t room, int length) {
    if (room > 0) {
        size_t kept = (size_t)length < room ? length : room - 1;
        __model_copy_text(to, kept);
        to[kept] = 0;
    }
    return length;
}
size_t __model_measure(const char *const s, const int limit) { return limit < 0 ? strlen(s) : strnlen(s, limit); }
int __model_to_output(int length) {
    __model_print_text(__model_streams + 1);
    return __model_status(length);
}
int printf(const char *format, ...);
int fprintf(void *stream, const char *format, ...);
int sprintf(char *to, const char *format, ...);
int snprintf(char *to, size_t room, const char *format, ...);
int vprintf(const char *format, char *list);
int vfprintf(void *stream, const char *format, char *list);
int vsprintf(char *to, const char *format, char *list);
int vsnprintf(char *to, size_t room, const char *format, char *list);

// Stores a string of 1 to `width` characters.
void __model_scan_word(char *const to, const size_t width) {
    size_t length = 1 + __model_at_most(width - 1);
    __model_scramble(to, length);
    to[length] = 0;
}
size_t __model_scan_string(const char *const s) {
    size_t length = strlen(s);
    __model_approximate();
    return length;
}
void __model_scan_stream(const void *const stream) { __model_stream(stream); }
int scanf(const char *format, ...);
int fscanf(void *stream, const char *format, ...);
int sscanf(const char *s, const char *format, ...);

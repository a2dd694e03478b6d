// <ctype.h> in the "C" locale. A class is the bit that glibc gives it. The argument is checked to be in
// the range of glibc's tables.

void __model_character(int c) { __model_require(c >= -128 && c <= 255); }

int isupper(int c) { return __model_character(c), c >= 'A' && c <= 'Z' ? 0x100 : 0; }

int islower(int c) { return __model_character(c), c >= 'a' && c <= 'z' ? 0x200 : 0; }

int isalpha(int c) { return __model_character(c), (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z') ? 0x400 : 0; }

int isdigit(int c) { return __model_character(c), c >= '0' && c <= '9' ? 0x800 : 0; }

int isxdigit(int c) { return isdigit(c) || (c >= 'A' && c <= 'F') || (c >= 'a' && c <= 'f') ? 0x1000 : 0; }

int isspace(int c) { return __model_character(c), c == ' ' || (c >= '\t' && c <= '\r') ? 0x2000 : 0; }

int isprint(int c) { return __model_character(c), c >= ' ' && c <= '~' ? 0x4000 : 0; }

int isgraph(int c) { return __model_character(c), c > ' ' && c <= '~' ? 0x8000 : 0; }

int isblank(int c) { return __model_character(c), c == ' ' || c == '\t'; }

int iscntrl(int c) { return __model_character(c), (c >= 0 && c < ' ') || c == 127 ? 2 : 0; }

int isalnum(int c) { return isalpha(c) || isdigit(c) ? 8 : 0; }

int ispunct(int c) { return isgraph(c) && !isalnum(c) ? 4 : 0; }

int isascii(int c) { return c >= 0 && c <= 127; }
int toascii(int c) { return c & 127; }

// glibc maps a negative `char` other than EOF to the same byte unsigned.
int tolower(int c) { return c >= 'A' && c <= 'Z' ? c + 32 : c >= -128 && c < -1 ? c + 256 : c; }
int toupper(int c) { return c >= 'a' && c <= 'z' ? c - 32 : c >= -128 && c < -1 ? c + 256 : c; }

// What glibc's macros use, in a file that was preprocessed elsewhere.
const unsigned short **__ctype_b_loc(void) {
    static const unsigned short classes[384] = {
        [128 ... 159] = 2, [128 + '\t'] = 0x2003, [128 + '\n' ... 128 + '\r'] = 0x2002, [128 + ' '] = 0x6001,
        [128 + '!' ... 128 + '~'] = 0xc004, [128 + '0' ... 128 + '9'] = 0xd808,
        [128 + 'A' ... 128 + 'Z'] = 0xc508, [128 + 'A' ... 128 + 'F'] = 0xd508,
        [128 + 'a' ... 128 + 'z'] = 0xc608, [128 + 'a' ... 128 + 'f'] = 0xd608, [255] = 2};
    static const unsigned short *const table = classes + 128;
    return (const unsigned short **)&table;
}

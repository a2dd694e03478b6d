/* The inner loop looks before the first element. */
#define COUNT 10

int read_value(void);

static int values[COUNT];

int main(void) {
    for (int i = 0; i < COUNT; i++) {
        int value = read_value();
        int j = i;
        while (j >= 0 && values[j - 1] > value) {
            values[j] = values[j - 1];
            j--;
        }
        values[j] = value;
    }
    return values[0];
}

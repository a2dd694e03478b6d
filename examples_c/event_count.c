/* The count is as wide as the counter that bounds it. */
int next_event(void);

int main(void) {
    long errors = 0;
    for (long seen = 0; seen < 100000000000; seen++)
        if (next_event() < 0)
            errors++;
    return errors > 0;
}

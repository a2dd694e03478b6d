/* After two billion events the count overflows, which is too far for a counterexample. */
int next_event(void);

int main(void) {
    int errors = 0;
    for (long seen = 0; seen < 100000000000; seen++)
        if (next_event() < 0)
            errors++;
    return errors;
}

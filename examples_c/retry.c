/* A loop made by goto sets the status on every path. */
int device_ready(void);
int device_status(void);

int main(void) {
    int attempts = 0;
    int status = -1;
again:
    if (device_ready())
        status = device_status();
    else if (++attempts < 3)
        goto again;
    return status;
}

/* The status is not set when the device never answers. */
int device_ready(void);
int device_status(void);

int main(void) {
    int attempts = 0;
    int status;
again:
    if (device_ready())
        status = device_status();
    else if (++attempts < 3)
        goto again;
    return status;
}

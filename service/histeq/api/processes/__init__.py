"""Job processes. A job runs in a process because no thread can be stopped inside a codec."""

"""Multipart bodies, byte by byte."""

MULTIPART = {"content-type": "multipart/form-data; boundary=b"}


def form_of(*parts):
    head = b'--b\r\nContent-Disposition: form-data; name="%b"; filename="f"\r\n\r\n'
    return b"".join(head % name + content + b"\r\n" for name, content in parts) + b"--b--\r\n"

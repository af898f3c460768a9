"""Text files as editors save them."""

import codecs


def decode(content: bytes) -> str:
    """Decode UTF-8 or, where the file shows it, UTF-16 or UTF-32. All lines then end in \\n.

    Raises UnicodeDecodeError for anything else, since a code page cannot be told from the bytes.
    """
    encoding = "utf-8-sig"
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[1:4:2] == b"\0\0" != content[0:4:2]:
        encoding = "utf-16-le"
    elif content[0:4:2] == b"\0\0" != content[1:4:2]:
        encoding = "utf-16-be"
    return content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")

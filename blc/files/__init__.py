"""The one way in which blc reads text from a file and writes text to one."""

from blc.files.paths import STDIN, PathLike, format_of, is_stdin, name_of, on_disk
from blc.files.raw import read_bytes, recorded_reads
from blc.files.reading import assumed_encoding, peek_text, read_text
from blc.files.waiting import notice_if_slow
from blc.files.writing import (
    check_not_input,
    growing_file,
    protected,
    write_bytes,
    write_text,
    write_together,
)

"""How much one file may hold, found out before any of it is parsed."""

from dataclasses import dataclass
from typing import IO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from payhook_cli.problems import BadInput

MIB = 1 << 20
MAX_ROWS = 2_000_000
MAX_BYTES = 2048 * MIB
MAX_ROW_BYTES = MIB
MAX_MEMBERS = 1000
MAX_BYTES_IN_MEMORY = 256 * MIB
# Statements pack to about a tenth. What packs far better is one thing over and over.
MAX_RATIO = 200
_ANY_RATIO_BELOW = 16 * MIB
_ADVICE = "download a shorter period"


@dataclass
class Budget:
    """Shared by all that is packed in one file."""

    name: str
    rows: int = 0
    unpacked: int = 0

    def check_size(self, size: int, limit: int = MAX_BYTES) -> None:
        if size > limit:
            raise BadInput(
                f"{self.name} is too large: it holds more than the limit of "
                f"{limit // MIB:,} MiB, unpacked; {_ADVICE}"
            )

    def take_archive(self, archive: ZipFile) -> None:
        """zipfile gives no more of a member than the size that it declares."""
        members = archive.infolist()
        if len(members) > MAX_MEMBERS:
            raise BadInput(f"{self.name} holds more than the limit of {MAX_MEMBERS:,} files")
        self.unpacked += sum(member.file_size for member in members)
        self.check_size(self.unpacked)
        for member in members:
            if member.header_offset < 0:  # zipfile would seek there.
                raise BadZipFile
            if member.flag_bits & 1 or member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise BadInput(f"{self.name} has a password or a rare packing; unpack it first")
            if member.file_size > max(_ANY_RATIO_BELOW, MAX_RATIO * member.compress_size):
                raise BadInput(
                    f"{self.name} is too large: it unpacks to more than the limit of "
                    f"{MAX_RATIO} times its size, as no statement does"
                )

    def take_rows(self, stream: IO[bytes], *marks: bytes, until: bytes | None = None) -> None:
        """Counts whichever mark is the most frequent, and rewinds."""
        while chunk := stream.read(MAX_ROW_BYTES):
            found = max(map(chunk.count, marks))
            self.rows += found
            if self.rows > MAX_ROWS:
                raise BadInput(
                    f"{self.name} has more than the limit of {MAX_ROWS:,} rows; {_ADVICE}"
                )
            if until and until in chunk:
                break
            if not found and len(chunk) == MAX_ROW_BYTES:
                raise BadInput(
                    f"{self.name} has a row longer than the limit of {MAX_ROW_BYTES // MIB} MiB"
                )
        stream.seek(0)

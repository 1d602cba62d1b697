"""Zip files that would unpack to too much, or that Rerand cannot unpack."""

import io
import os
import struct
import tracemalloc
import zipfile

import pytest

import rerand_core as rc
from rerand_core.records import RECORD_NAME, unzipped, zipped
from tests.records.trials import locked


def packed(content, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        archive.writestr(RECORD_NAME, content)
    return buffer.getvalue()


def lists(count):
    return b'{"format": "rerand-design-record", "format_version": 2, "data": [' + b"[]," * count + b"[]]}"


def understated(content):
    """The zip's directory claims 100 bytes."""
    place = content.rindex(b"PK\x01\x02") + 24
    return content[:place] + struct.pack("<I", 100) + content[place + 4 :]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: packed(lists(10_000_000)), "would unpack to 29 MB"),
        (lambda: packed(lists(1_300_000)), "damaged"),
        (lambda: understated(packed(lists(10_000_000))), "damaged"),
    ],
)
def test_a_small_zip_of_a_huge_record_is_refused_in_little_memory(make, message):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(rc.InputError, match=message):
            rc.load_record(content)
        assert tracemalloc.get_traced_memory()[1] < 20 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("compression", [zipfile.ZIP_LZMA, zipfile.ZIP_BZIP2])
def test_another_kind_of_compression_gets_a_plain_message(compression):
    with pytest.raises(rc.InputError, match=r"kind of compression.*Unpack it"):
        rc.load_record(packed(locked().record, compression))


def test_the_apps_own_zip_is_accepted_however_well_it_would_shrink():
    record = b"0, " * 2_000_000
    assert unzipped(zipped({RECORD_NAME: record})) == record


def test_brackets_in_text_do_not_count_as_lists():
    trial = locked(name="[" * 1_100_000)
    assert rc.verify_record(trial.record).ok


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_only_its_owner_can_read_a_saved_record(tmp_path):
    (path := tmp_path / "record.json").touch(0o644)
    rc.save_record(locked().allocation, path)
    assert path.stat().st_mode & 0o777 == 0o600 and list(tmp_path.iterdir()) == [path]

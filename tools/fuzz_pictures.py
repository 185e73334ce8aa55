"""Fuzz the readers and writers of picture files with atheris (pip install atheris).

A file must be refused in one line, or be read and then written. Each other outcome is printed
once, after "FAULT", and its input is saved in --out.
"""

import argparse
import sys
import zlib
from pathlib import Path

import atheris

import d65.media.colour  # noqa: F401 - first, since Numba cannot compile kernels that are traced

with atheris.instrument_imports(include=["d65"]):
    from d65 import limits
    from d65.errors import D65Error
    from d65.media.boxes import MalformedError
    from d65.media.still import chunks, images, item_writer, items, stock
    from d65.media.still.formats import format_by_signature
    from d65.media.still.icc import in_known_space
    from d65.media.still.photo import Still

from tests.media.still.making import cooler, one_of_each, photo
from tools.fuzz import reporting

_QUICK_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP")


def take_stock(path: Path) -> None:
    """Our own parsers alone, which is many times quicker than with the codecs."""
    content = path.read_bytes()
    if not (kind := format_by_signature(content)):
        return
    try:
        contents = images.FORMATS[kind].survey(content)
    except MalformedError:
        return
    stock.differences(Still(photo(2, 2)), contents, kind)
    if kind in ("HEIC", "AVIF"):
        heif = items.parse(content)
        assert items.parse(item_writer.build(heif)).items == heif.items


def convert(path: Path) -> None:
    """To its own format and to one other. Whatever was read must be written, and read again."""
    images.format_of(path)
    try:
        still = in_known_space(images.read_still(path))[0].corrected(cooler)
    except D65Error as error:
        assert "\n" not in str(error)  # noqa: PT017 - not a pytest test
        return
    assert still.original
    other = _QUICK_FORMATS[zlib.crc32(still.original.content) % len(_QUICK_FORMATS)]
    target = path.with_name("output")
    for kind in (still.original.format, other):
        assert all(note.isprintable() for note in images.write_still(target, still, kind=kind))
        assert images.read_still(target).pixels.size == still.pixels.size


def mutate(content: bytes, most: int, seed: int) -> bytes:
    """Mostly keep the length, so that offsets hold, and mend a PNG's checksums."""
    changed = atheris.Mutate(content, max(len(content), 1) if seed % 4 else most)
    if seed % 3 and format_by_signature(changed) == "PNG":
        try:
            return chunks.join(chunks.parse(changed)[0])[:most]
        except MalformedError:
            pass
    return changed


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("target", choices=["parsers", "conversion"])
    options.add_argument("--out", type=Path, required=True, help="a scratch folder")
    options.add_argument("--seconds", type=int, default=600)
    args = options.parse_args()
    corpus = args.out / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for name, content in one_of_each().items():
        (corpus / name).write_bytes(content)
    limits.MAX_PIXELS = 10_000  # larger pictures are only slower
    flags = [f"-max_total_time={args.seconds}", "-timeout=60", f"-artifact_prefix={args.out}/"]
    load = take_stock if args.target == "parsers" else convert
    run = reporting(load, args.out / "input", args.out)
    atheris.Setup([sys.argv[0], str(corpus), "-seed=1", *flags], run, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()

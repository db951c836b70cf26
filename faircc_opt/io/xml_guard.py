"""XML may declare entities that swell a small file, or pull in another one. No format here needs any."""

from collections.abc import Iterable
from contextlib import suppress
from xml.parsers import expat

from faircc_opt.io.source import Source


class _RootReached(Exception):
    """Declarations come before the first element, so the check can stop there."""


def refuse_entities(source: Source, chunks: Iterable[bytes | str]) -> None:
    def refuse(name: str, system: str | None, public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            raise source.error("it declares XML entities, which are not read. Save it without a DOCTYPE.")

    def stop(*_: object) -> None:
        raise _RootReached

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = refuse, stop
    with suppress(_RootReached, expat.ExpatError):  # the real parser reports bad XML, with its place
        for chunk in chunks:
            parser.Parse(chunk)

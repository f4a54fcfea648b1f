"""The ways in which tools copy a results folder. Each can also copy over an earlier copy, and then deletes nothing."""

import shutil


def _copy(source, copy, link):
    """Like unzip, this replaces a link to a file, and writes through one to a folder."""
    copy.mkdir(exist_ok=True)
    for path in sorted(source.iterdir(), reverse=True):
        place = copy / path.name
        if path.is_symlink():
            link(path, place)
        elif path.is_dir():
            _copy(path, place, link)
        else:
            place.unlink(missing_ok=True)
            shutil.copy(path, place)


def with_links(source, copy):
    def link(path, place):
        place.unlink(missing_ok=True)
        place.symlink_to(path.readlink())

    _copy(source, copy, link)


def following_links(source, copy):
    def link(path, place):
        if path.is_dir():
            _copy(path, place, link)
        elif path.exists():
            place.unlink(missing_ok=True)
            shutil.copy(path, place)

    _copy(source, copy, link)


def following_links_to_files(source, copy):
    _copy(source, copy, lambda path, place: shutil.copy(path, place) if path.is_file() else None)


def without_links(source, copy):
    _copy(source, copy, lambda *_: None)


def with_links_as_text(source, copy):
    _copy(source, copy, lambda path, place: place.write_text(str(path.readlink())))


COPIES = [with_links, following_links, following_links_to_files, without_links, with_links_as_text]

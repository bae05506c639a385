"""Reads what the command drew."""
import re
import struct
import zlib

import numpy as np

INK, LAND, COAST = (0x22, 0x22, 0x22), (0xB9, 0xB2, 0xA5), (0x11, 0x11, 0x11)


def unfiltered(kinds, stored):
    """Undoes PNG's filters. A pixel needs those to its left and above, so diagonals go at once."""
    height, width, _ = stored.shape
    padded = np.pad(stored, ((1, 0), (1, 0), (0, 0))).astype("i2")
    pixels, uses = padded.reshape(-1, 3), [np.repeat(kinds[:, None] == n, 3, 1) for n in range(5)]
    for diagonal in range(height + width - 1):
        first, end = max(0, diagonal - width + 1), min(height, diagonal + 1)
        here, left, above, corner = (
            pixels[diagonal + offset::width][first:end] for offset in (width + 2, width + 1, 1, 0))
        misses = abs(above - corner), abs(left - corner), abs(left + above - 2 * corner)
        paeth = np.where(misses[0] <= np.minimum(*misses[1:]), left,
                         np.where(misses[1] <= misses[2], above, corner))
        for use, guess in zip(uses[1:], (left, above, (left + above) >> 1, paeth)):
            here += use[first:end] * guess
        here &= 255
    return padded[1:, 1:]


def read_png(path):
    """[row][column][red, green, blue], from the top."""
    data, at, packed = path.read_bytes(), 8, b""
    width, height, depth, colour_type = struct.unpack(">IIBB", data[16:26])
    assert (data[1:4], depth, colour_type) == (b"PNG", 8, 2)
    while at < len(data):
        length, name = struct.unpack(">I4s", data[at:at + 8])
        if name == b"IDAT":
            packed += data[at + 8:at + 8 + length]
        at += length + 12
    rows = np.frombuffer(zlib.decompress(packed), "u1").reshape(height, -1)
    return unfiltered(rows[:, 0], rows[:, 1:].reshape(height, width, 3))


class Map:
    """`field` is what lies within the frame, from the south."""

    def __init__(self, path):
        pixels = read_png(path)
        ink = (pixels == INK).all(2)
        rows = np.flatnonzero(ink.sum(1) > 0.9 * ink.sum(1).max())
        top, bottom = rows[0] + 1, rows[-1]
        left, right = np.flatnonzero(ink[top:bottom].all(0))[[0, 3]] + (1, 0)
        self.field = pixels[top:bottom, left:right][::-1]
        self.aspect = (right - left) / (bottom - top)

    def at(self, x, y):
        """The colour at these shares of the width and height."""
        height, width, _ = self.field.shape
        return tuple(self.field[int(y * height), int(x * width)])


def pdf_words(path):
    """Each piece of text. cairo writes Latin text in WinAnsi, one block for each piece."""
    words = []
    for stream in re.findall(rb"stream\n(x.*?)endstream", path.read_bytes(), re.S):
        content = zlib.decompressobj().decompress(stream).decode("latin-1")
        if not (content.isascii() and " Tf\n" in content):  # an image or a font
            continue
        for shown in re.findall(r"(\[?\((?:\\.|[^\\])*?\)(?:-?[\d.]*\])?)T[jJ]\n", content, re.S):
            text = "".join(re.findall(r"\(((?:\\.|[^\\)])*)\)", shown, re.S))
            words.append(text.replace("\\\n", "").replace("\\(", "(").replace("\\)", ")")
                         .encode("latin-1").decode("unicode_escape"))
    return words


def svg_curves(path):
    """The points of each solid curve, with y upward. Samples in the legend have only two."""
    paths = re.findall(r'<path[^>]*stroke-width[=:]"?1\.5[^>]* d="([^"]*)"', path.read_text())
    curves = [np.array(re.findall(r"-?[\d.]+", d), float).reshape(-1, 2) * (1, -1) for d in paths]
    return [curve for curve in curves if len(curve) > 2]

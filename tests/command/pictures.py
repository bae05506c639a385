"""Reads what the command drew."""
import re
import struct
import zlib

import numpy as np

INK, LAND, COAST = (0x22, 0x22, 0x22), (0xB9, 0xB2, 0xA5), (0x11, 0x11, 0x11)


def unfiltered_row(kind, stored, above):
    """Undoes one of PNG's five filters."""
    if kind < 3:
        return [stored, stored.reshape(-1, 3).cumsum(0).ravel(), stored + above][kind] % 256
    row, corners = [0, 0, 0], [0, 0, 0] + above.tolist()
    for value, up, corner in zip(stored.tolist(), corners[3:], corners):
        left = guess = row[-3]
        if kind == 3:
            guess = (left + up) // 2
        elif up != corner:
            guess = min(left, up, corner, key=lambda near: abs(left + up - corner - near))
        row.append((value + guess) % 256)
    return np.array(row[3:])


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
    rows = [np.zeros(3 * width, int)]
    for line in np.frombuffer(zlib.decompress(packed), "u1").reshape(height, -1):
        rows.append(unfiltered_row(line[0], line[1:].astype(int), rows[-1]))
    return np.array(rows[1:], "u1").reshape(height, width, 3)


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
        if not (content.isascii() and "\nBT\n" in content):  # an image or a font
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

"""Says how PyYAML, or libyaml with C's number parsers, reads each of some texts.

Usage: oracle.py pyyaml|rcl. The input is a JSON list of texts. The output is a JSON list that has, for
each text, null if it is refused and otherwise its documents, in the form that peers_test.go describes.
"""
import base64
import ctypes
import json
import math
import struct
import sys

import yaml

CORE = "tag:yaml.org,2002:"


class Refused(Exception):
    """The text is refused, or its reading is not compared."""


def number(value):
    return "float nan" if math.isnan(value) else "float " + struct.pack(">d", value).hex()


def scalar(value):
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "bool " + str(value).lower()
    if isinstance(value, int):
        return "int %d" % value
    if isinstance(value, float):
        return number(value)
    if isinstance(value, bytes):
        return "binary " + value.hex()
    if not isinstance(value, str) or any(0xD800 <= ord(c) <= 0xDFFF for c in value):
        raise Refused
    return "str " + value


class Loader(yaml.SafeLoader):
    """safe_load, but with dates and keys as text, which is all that ROS 2 can use."""

    def construct_mapping(self, node, deep=False):
        super().construct_mapping(node, deep)
        if any(key.value == "" and not key.style for key, _ in node.value):
            raise Refused
        return {key.value: self.construct_object(value, deep) for key, value in node.value}


Loader.add_constructor(CORE + "timestamp", Loader.construct_yaml_str)
# PyYAML drops what is not base64 in silence, and Gyre refuses it.
Loader.add_constructor(CORE + "binary", lambda _, node: base64.b64decode("".join(node.value.split()), validate=True))


def python_value(value):
    if isinstance(value, list):
        return [python_value(item) for item in value]
    if isinstance(value, dict):
        return {key: python_value(item) for key, item in value.items()}
    return scalar(value)


def check_comparable(text):
    """Leaves out [C:, D:], where Gyre differs on purpose, and what yaml.v3 does not pass on."""
    brackets, previous = [], None
    for token in yaml.scan(text):
        if token.id in ("[", "{"):
            brackets.append(token.id)
        elif token.id in ("]", "}"):
            brackets = brackets[:-1]
        elif token.id == "<tag>" and token.value == (None, "!"):
            raise Refused
        elif token.id == ":" and brackets[-1:] == ["["] and previous.id == "<scalar>" and previous.plain:
            if text[token.end_mark.index:][:1] in (",", "]"):
                raise Refused
        previous = token


def pyyaml(text):
    check_comparable(text)
    return [python_value(document) for document in yaml.load_all(text, Loader)]


libc = ctypes.CDLL(None, use_errno=True)
libc.strtoll.restype = ctypes.c_longlong
libc.strtod.restype = ctypes.c_double


def whole(function, text, *more):
    """Returns what a parser of C makes of a text, or None unless it takes all of it without error."""
    buffer, end = ctypes.create_string_buffer(text.encode()), ctypes.c_void_p()
    ctypes.set_errno(0)
    value = function(buffer, ctypes.byref(end), *more)
    taken = end.value - ctypes.addressof(buffer)
    return value if ctypes.get_errno() == 0 and 0 < taken == len(buffer) - 1 else None


def spellings(*words):
    return {form for word in words for form in (word, word.capitalize(), word.upper())}


def rcl_bool(text):
    if text in spellings("y", "yes", "true", "on"):
        return True
    return False if text in spellings("n", "no", "false", "off") else None


def rcl_int(text):
    return None if text.lstrip().lstrip("+-").lower().startswith("0b") else whole(libc.strtoll, text, 0)  # 0b is new in C23


def rcl_float(text):
    dotted = {sign + "." + word for sign in ("", "+", "-") for word in spellings("inf")} | {".nan", ".NaN", ".NAN"}
    if text in dotted:
        return float(text.replace(".", ""))
    return whole(libc.strtod, text)


RCL_TAGS = {CORE + "bool": rcl_bool, CORE + "int": rcl_int, CORE + "float": rcl_float, CORE + "str": str}


def rcl_scalar(event):
    if "\0" in event.value:
        raise Refused
    if event.tag is not None:
        value = RCL_TAGS[event.tag](event.value)
        if value is None:
            raise Refused
        return scalar(value)
    if event.style not in ("'", '"'):
        for parser in (rcl_bool, rcl_int, rcl_float):
            if (value := parser(event.value)) is not None:
                return scalar(value)
    return scalar(event.value)


def rcl_value(event, events):
    if isinstance(event, yaml.ScalarEvent):
        return rcl_scalar(event)
    if isinstance(event, yaml.AliasEvent):
        raise Refused
    if isinstance(event, yaml.SequenceStartEvent):
        return [rcl_value(item, events) for item in until_end(events)]
    entries = {}
    for key in until_end(events):
        if not isinstance(key, yaml.ScalarEvent) or key.value in ("", "<<"):
            raise Refused
        entries[key.value] = rcl_value(next(events), events)
    return entries


def until_end(events):
    while not isinstance(event := next(events), yaml.CollectionEndEvent):
        yield event


def rcl(text):
    events = yaml.parse(text, yaml.CLoader)
    return [rcl_value(next(events), events) for event in events if isinstance(event, yaml.DocumentStartEvent)]


def attempt(read, text):
    try:
        return read(text)
    except (Refused, yaml.YAMLError, KeyError, ValueError, IndexError, TypeError, AttributeError, RecursionError, OverflowError):
        return None


if __name__ == "__main__":
    reader = {"pyyaml": pyyaml, "rcl": rcl}[sys.argv[1]]
    if not yaml.__with_libyaml__:
        sys.exit("this PyYAML was built without libyaml")
    json.dump([attempt(reader, text) for text in json.load(sys.stdin)], sys.stdout)

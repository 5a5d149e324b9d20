"""Finds the allocator's events in the text of tracefs, `trace-cmd report` or `perf script`.

The three differ before the event's name, and in how they write a pointer:

    Web Content-812 (  790) [002] d..1.  5.120001: kfree: call_site=f+0x1a/0x40 ptr=00000000a1b2c3d4
    Web Content-812   [002]  5.120001: kfree:      (f+0x1a) call_site=ffffffff8120 ptr=(nil)
    Web Content   812 [002]  5.120001: kmem:kfree: call_site=f+0x1a ptr=0xffff888003a1b2c0
"""

import re
from dataclasses import dataclass
from typing import Iterable, Iterator, NamedTuple, Optional

EVENT_NAME = r"(?<![^\s:])(kmalloc|kmem_cache_alloc|kfree|kmem_cache_free)(?:_node)?:\s"

# A task may have any name, so the patterns take the last match before the fields.
EVENT = re.compile(r".*" + EVENT_NAME)
CPU = re.compile(r".*\[(\d{1,5})\]\s")
LATENCY_FORMAT_CPU = re.compile(r".*[- ]\d+\s+(\d{1,5})[.a-zA-Z][.\w]{2,}\s+\d")

NUMBER = r"(0x[0-9a-fA-F]{1,16}|\d{1,20})\b"
POINTER = r"\s*(?:(?:0x)?([0-9a-fA-F]{1,16})(?!\S)|\((nil|null|_*ptrval_*)\))"
# Between two fields: the call site's [module], or the (decimal) of tracefs's `fields` option.
GAP = r"(?:\s+[\[(][^=]*)?\s+"
COMMON_FIELDS = rf"(\S*){GAP}ptr={POINTER}(?:{GAP}name=(\S+))?"
FREE_FIELDS = re.compile(COMMON_FIELDS)
ALLOCATION_FIELDS = re.compile(rf"{COMMON_FIELDS}.*?\sbytes_req={NUMBER}{GAP}bytes_alloc={NUMBER}")

# As tracefs, trace-cmd and `perf script --show-lost-events` say it.
LOST = re.compile(r"CPU:\s*\d+ \[(?:LOST (\d{1,20} )?EVENTS|(\d{1,20} )?EVENTS DROPPED)\]"
                  r"|PERF_RECORD_LOST\s+lost (\d{1,20})")
BUFFER_FILL = re.compile(r"entries-in-buffer/entries-written: (\d{1,20})/(\d{1,20})")


class Event(NamedTuple):
    cpu: int
    pointer: Optional[int]  # None where Linux hid it
    allocates: bool
    from_cache: bool
    cache_name: Optional[str]
    call_site: str
    requested: int = 0
    granted: int = 0


@dataclass
class Remainder:
    """What the text holds beside whole events."""
    other_lines: int = 0
    damaged_lines: int = 0
    first_damaged_line: int = 0
    events_without_cpu: int = 0
    lost_events: int = 0
    gaps_of_unknown_size: int = 0


def number(text: str) -> int:
    return int(text, 16 if text.startswith("0x") else 10)


def pointer_value(digits: Optional[str], word: str) -> Optional[int]:
    if digits:
        return int(digits, 16)
    return 0 if word in ("nil", "null") else None


def parse_event(head: str, fields: str, remainder: Remainder) -> Optional[Event]:
    event = EVENT.match(head)
    if not event:
        return None
    allocates, from_cache = event[1].endswith("alloc"), event[1].startswith("kmem_cache")
    found = (ALLOCATION_FIELDS if allocates else FREE_FIELDS).match(fields)
    if not found:
        return None
    cpu = CPU.match(head, 0, event.start(1)) or LATENCY_FORMAT_CPU.match(head, 0, event.start(1))
    if not cpu:
        remainder.events_without_cpu += 1
    call_site, digits, word, cache_name, *sizes = found.groups()
    return Event(int(cpu[1]) if cpu else 0, pointer_value(digits, word), allocates, from_cache,
                 cache_name, call_site, *map(number, sizes))


def note_other_line(line: str, line_number: int, remainder: Remainder) -> None:
    if lost := LOST.search(line):
        count = lost[1] or lost[2] or lost[3]
        remainder.lost_events += int(count or 0)
        remainder.gaps_of_unknown_size += not count
    elif fill := BUFFER_FILL.search(line):
        remainder.lost_events += max(int(fill[2]) - int(fill[1]), 0)
    elif line.startswith("#") or line.isspace():
        pass
    elif EVENT.match(line):
        remainder.damaged_lines += 1
        remainder.first_damaged_line = remainder.first_damaged_line or line_number
    else:
        remainder.other_lines += 1


def read_events(lines: Iterable[str], remainder: Remainder) -> Iterator[Event]:
    for line_number, line in enumerate(lines, 1):
        head, _, fields = line.rpartition("call_site=")
        event = None if line.startswith("#") else parse_event(head, fields, remainder)
        if event:
            yield event
        else:
            note_other_line(line, line_number, remainder)

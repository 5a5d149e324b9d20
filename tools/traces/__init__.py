"""Linux allocation traces: text.py opens one, lines.py parses it, script.py makes it replayable."""


class TraceError(Exception):
    """The trace cannot be replayed. The message names the cause and the cure."""

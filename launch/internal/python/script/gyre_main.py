"""Answers Gyre's requests about launch files, with a line of JSON for each line of JSON."""

from __future__ import annotations

import json
import os
import sys
import tempfile

from gyre_protocol import Position, Remark, Reply, Request


def serve() -> None:
    # A launch file must neither read the requests nor print among the replies.
    requests = os.fdopen(os.dup(0), 'rb')
    replies = os.fdopen(os.dup(1), 'wb')
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    # These import ROS 2's libraries, which may print.
    import gyre_hooks
    from gyre_answer import answer

    gyre_hooks.install()
    sys.dont_write_bytecode = True
    for line in requests:
        request: Request = json.loads(line)
        tempfile.tempdir = request['log_dir']
        sys.argv = ['ros2', 'launch', request['path'], *(request['argv'] or [])]
        reply = answer(request)
        sys.stdout.flush()
        sys.stderr.flush()
        replies.write(encode(reply, request) + b'\n')
        replies.flush()


def encode(reply: Reply, request: Request) -> bytes:
    try:
        return json.dumps(reply, default=vars, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        refusal = Reply(unplanned=Remark(Position(request['path'], 1), 'it has text that is not UTF-8'))
        return json.dumps(refusal, default=vars).encode()


if __name__ == '__main__':
    serve()
    os._exit(0)  # without waiting for a launch file's threads

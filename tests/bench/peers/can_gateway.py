"""An interlocking on slcan, through python-can and cantools. Usage: can_gateway.py URL DBC"""

import sys
import time

import can
import cantools
from cantools.database.can import Database, Message
from gateway import Interlocking, null_modem


def wire(signal: str) -> str:
    """`_1a_CTRL` is `1a.CTRL`."""
    return signal.lstrip("_").replace("_", ".")


def main(url: str, path: str) -> None:
    database = cantools.database.load_file(path)
    assert isinstance(database, Database)
    ours = [it for it in database.messages if "Interlocking" in it.senders]
    interlocking = Interlocking(url, any(it.name == "Status" for it in ours))
    near, far = null_modem()
    bus = can.Bus(interface="slcan", channel=near, sleep_after_open=0)
    levels: dict[str, int] = {}
    last: dict[str, bytes] = {}

    def send(message: Message) -> None:
        values = {it.name: levels.get(wire(it.name), 0) for it in message.signals}
        frame = can.Message(
            arbitration_id=message.frame_id,
            is_extended_id=message.is_extended_frame,
            is_fd=message.is_fd,
            data=message.encode(values),
        )
        bus.send(frame)

    print(f"listening slcan:{far}", flush=True)
    repeated = time.monotonic()
    while True:
        if frame := bus.recv(0.01):
            message = database.get_message_by_frame_id(frame.arbitration_id, frame.is_extended_id)
            assert (frame.is_fd, len(frame.data)) == (message.is_fd, message.length)
            values = message.decode_simple(bytes(frame.data), decode_choices=False)
            # Cyclic inputs count only from their second copy, so that nothing works unless they are repeated.
            before, last[message.name] = last.get(message.name), bytes(frame.data)
            if not message.cycle_time or before == last[message.name]:
                for change in interlocking.take({wire(name): int(str(it)) for name, it in values.items()}):
                    levels |= change
                    for output in ours:
                        if any(wire(it.name) in change for it in output.signals):
                            send(output)
        if time.monotonic() > repeated + 0.05 and levels:
            repeated = time.monotonic()
            for output in ours:
                if output.cycle_time:
                    send(output)


if __name__ == "__main__":
    main(*sys.argv[1:])

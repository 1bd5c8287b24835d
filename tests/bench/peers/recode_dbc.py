"""Has cantools write a DBC file anew: big-endian signals in cyclic CAN FD frames with extended ids."""

import sys
from pathlib import Path

import cantools
from cantools.database.can import Database, Message, Signal

BYTES = 32
BITS = 11


def recode(message: Message) -> Message:
    # Wider than they need be, and so across byte boundaries.
    signals = [
        Signal(it.name, start=(at * BITS) ^ 7, length=BITS, byte_order="big_endian")
        for at, it in enumerate(message.signals)
    ]
    return Message(
        frame_id=0x1ABC0000 + message.frame_id,
        name=message.name,
        length=BYTES if len(signals) * BITS <= BYTES * 8 else 64,
        signals=signals,
        senders=message.senders,
        is_extended_frame=True,
        is_fd=True,
        cycle_time=None if message.name == "Control" else 50,
    )


def main(path: str) -> None:
    # cantools marks messages as CAN FD only on a bus that is marked so.
    bus_type = 'BA_DEF_ "BusType" STRING;\nBA_ "BusType" "CAN FD";\n'
    database = cantools.database.load_string(Path(path).read_text(encoding="utf-8") + bus_type, "dbc")
    assert isinstance(database, Database)
    messages = [recode(it) for it in database.messages]
    cantools.database.dump_file(Database(messages, database.nodes, dbc_specifics=database.dbc), path)


if __name__ == "__main__":
    main(*sys.argv[1:])

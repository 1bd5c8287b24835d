"""What the gateways share: an interlocking on the line protocol behind them, and a cable in front."""

import os
import socket
import threading
import tty


class Interlocking:
    """Acts on RESET, STEP and DONE as the files of `tappet bench init` describe them."""

    def __init__(self, url: str, has_handshake: bool) -> None:
        host, port = url.removeprefix("tcp://").split(":")
        self.link = socket.create_connection((host, int(port))).makefile("rw")
        self.has_handshake = has_handshake
        self.inputs: dict[str, int] = {}
        self.control = {"RESET": 0, "STEP": 0}

    def ask(self, line: str) -> list[dict[str, int]]:
        print(line, file=self.link, flush=True)
        changes = []
        while (words := self.link.readline().split())[0] == "OUT":
            pairs = (word.split("=") for word in words[1:])
            changes.append({name: int(value) for name, value in pairs})
        if words[0] != "DONE":
            raise RuntimeError(words)
        return changes

    def take(self, wires: dict[str, int]) -> list[dict[str, int]]:
        """Gives the outputs that change, in turn."""
        before = dict(self.control)
        for name, level in wires.items():
            (self.control if name in self.control else self.inputs)[name] = level
        stepped = self.control["STEP"] != before["STEP"]
        changes = []
        if not self.control["RESET"]:
            if before["RESET"]:
                changes += self.ask("RESET 1")
            if stepped or not self.has_handshake:
                pairs = (f"{name}={level}" for name, level in self.inputs.items())
                changes += self.ask(f"SET 1 {' '.join(pairs)}")
        return [*changes, {"DONE": self.control["STEP"]}] if stepped else changes


def null_modem() -> tuple[str, str]:
    """The paths of two serial ports that are wired to each other."""
    (left, left_port), (right, right_port) = os.openpty(), os.openpty()
    tty.setraw(left_port)
    tty.setraw(right_port)

    def carry(source: int, sink: int) -> None:
        while True:
            data = os.read(source, 4096)
            while data:
                data = data[os.write(sink, data) :]

    for ends in (left, right), (right, left):
        threading.Thread(target=carry, args=ends, daemon=True).start()
    return os.ttyname(left_port), os.ttyname(right_port)

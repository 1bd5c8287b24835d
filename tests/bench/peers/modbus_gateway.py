"""An interlocking on Modbus, through pymodbus. Usage: modbus_gateway.py URL BENCH_FILE tcp|rtu"""

import asyncio
import sys
from pathlib import Path

import yaml
from gateway import Interlocking, null_modem
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

READS = {2: "discrete_inputs", 4: "input_registers"}
WRITES = {5: "coils", 15: "coils", 6: "holding_registers", 16: "holding_registers"}
SIZE = 256


async def main(url: str, path: str, link: str) -> None:
    bench = yaml.safe_load(Path(path).read_text(encoding="utf-8"))
    names = {
        (table, first + offset): name
        for table in {*READS.values(), *WRITES.values()}
        for first, row in bench["modbus"][table].items()
        for offset, name in enumerate(row)
    }
    interlocking = Interlocking(url, "handshake" in bench)
    levels: dict[str, int] = {}

    async def act(
        function: int,
        _start: int,
        address: int,
        _count: int,
        registers: list[int],
        values: list[int] | list[bool] | None,
    ) -> None:
        if values:
            wires = {names[WRITES[function], address + offset]: int(it) for offset, it in enumerate(values)}
            for change in interlocking.take(wires):
                levels.update(change)
        elif function in READS:
            registers[:] = [0] * len(registers)
            for (table, at), name in names.items():
                # pymodbus keeps 16 bits in each of its registers.
                index, shift = divmod(at, 16) if function == 2 else (at, 0)
                if table == READS[function]:
                    registers[index] |= levels.get(name, 0) << shift

    def bits() -> list[SimData]:
        return [SimData(0, values=[False] * SIZE, datatype=DataType.BITS)]

    def words() -> list[SimData]:
        return [SimData(0, values=[0] * SIZE, datatype=DataType.REGISTERS)]

    device = SimDevice(bench["modbus"]["unit"], (bits(), bits(), words(), words()), action=act)
    if link == "tcp":
        server = ModbusTcpServer(device, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        assert isinstance(server.transport, asyncio.Server)
        print(f"listening modbus://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}", flush=True)
    else:
        near, far = null_modem()
        await ModbusSerialServer(device, port=near, baudrate=115200).serve_forever(background=True)
        print(f"listening modbus-rtu:{far}", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))

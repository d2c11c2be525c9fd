#!/usr/bin/env python3
"""Run layercast on Mininet's hosts and shaped links, and draw a report.

source --10-- r1 --10-- r2 --2.5-- slow      (Mbit/s)
               '--6.5-- fast
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from mininet.link import TCLink  # type: ignore
from mininet.net import Mininet  # type: ignore

# From the source outward. Link n gets the network 198.18.n.0/24.
LINKS = [
    ("source", "r1", 10.0),
    ("r1", "r2", 10.0),
    ("r1", "fast", 6.5),
    ("r2", "slow", 2.5),
]
ROUTERS = ["r1", "r2"]
RECEIVERS = ["fast", "slow"]
SESSION = "198.18.0.1@232.1.0.0"
LAYERS = 8  # of 1 Mbit/s each


def build_network(net: Mininet) -> None:
    """Each node needs a route toward the source, and no multicast routing."""
    net.addHost("source", ip=None)
    for number, (upper, lower, mbit) in enumerate(LINKS):
        link = net.addLink(upper, net.addHost(lower, ip=None), bw=mbit)
        link.intf1.setIP(f"198.18.{number}.1/24")
        link.intf2.setIP(f"198.18.{number}.2/24")
        net[lower].cmd(f"ip route add default via 198.18.{number}.1")


def scenario() -> str:
    """The same network, so that the report can work out the optimum."""
    text = (
        '[[session]]\nname = "a"\nsource = "source"\n'
        f'layers = {{ count = {LAYERS}, rate = "1Mbit" }}\n'
    )
    for upper, lower, mbit in LINKS:
        text += f'[[link]]\nfrom = "{upper}"\nto = "{lower}"\n'
        text += f'capacity = "{mbit}Mbit"\n'
    for name in RECEIVERS:
        text += f'[[receiver]]\nname = "{name}"\nnode = "{name}"\n'
        text += 'session = "a"\n'
    return text


def stream(net: Mininet, work: Path, duration: str) -> None:
    """Leaves a log for each receiver in `work`."""
    started: list[subprocess.Popen[bytes]] = []

    def start(node: str, *command: str) -> subprocess.Popen[bytes]:
        quiet = subprocess.DEVNULL
        started.append(net[node].popen(list(command), stdout=quiet, stderr=None))
        return started[-1]

    try:
        for name in ROUTERS:
            # An agent reads each link's capacity from Mininet's shaper.
            config = work / f"{name}.toml"
            config.write_text(f"interface = {net[name].intfNames()}\n")
            agent = start(name, "layercastd", f"--config={config}")
            while net[name].pexec(["layercast", "status"])[2] != 0:
                if agent.poll() is not None:
                    sys.exit(f"the agent of {name} did not start")
                time.sleep(0.1)
        start("source", "layercast", "send", SESSION, f"--layers={LAYERS}x1Mbit")
        recv = ["layercast", "recv", SESSION, f"--stop={duration}"]
        receivers = [
            start(name, *recv, f"--name={name}", f"--log={work / name}.csv")
            for name in RECEIVERS
        ]
        if any(receiver.wait() != 0 for receiver in receivers):
            sys.exit("a receiver failed")
    finally:
        for process in reversed(started):
            process.terminate()
            process.wait()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", required=True, help="the folder for the report")
    parser.add_argument("--duration", default="20s")
    arguments = parser.parse_args()
    if not (shutil.which("layercast") and shutil.which("layercastd")):
        parser.error("layercast and layercastd must be in PATH")

    # Otherwise Mininet raises the whole machine's limits, and leaves them so.
    Mininet.inited = True
    net = Mininet(link=TCLink, controller=None)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        try:
            build_network(net)
            net.start()
            stream(net, work, arguments.duration)
        finally:
            net.stop()  # so that no `mn -c` is needed, which kills by name
        (work / "mininet.toml").write_text(scenario())
        logs = [f"{work / name}.csv" for name in RECEIVERS]
        flags = [f"--scenario={work}/mininet.toml", f"--out={arguments.out}"]
        return subprocess.call(["layercast", "report", *logs, *flags])


if __name__ == "__main__":
    sys.exit(main())

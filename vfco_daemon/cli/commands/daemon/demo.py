"""Start the real daemon on a real backbone, and play an outage through it.

The backbone is that of the European carrier BICS, from the Internet Topology
Zoo (CC BY 4.0) by way of TopoHub. The outage is made up. The demo uses a
temporary directory, and ignores your own settings.

--carrier plays a made-up carrier of 2,000 devices instead: two CSV exports and
a settings file, with failures from gnmic, Telegraf and Alertmanager.

examples:
  vfco demo
  vfco demo --carrier
  vfco demo --carrier --write my-copy
  vfco demo --keep
  vfco demo --kafka
  vfco demo --kafka 127.0.0.1:9092
"""

import argparse
import asyncio
import contextlib
import shlex
import shutil
import signal
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

import msgspec

from vfco_daemon.cli import answers
from vfco_daemon.cli.connection import quiet_kafka_client, wait_for_state
from vfco_daemon.cli.demo import carrier_outage, latency, outage
from vfco_daemon.cli.demo.carrier import Carrier
from vfco_daemon.cli.demo.processes import Daemon, are_free, local_broker
from vfco_daemon.cli.demo.scene import Scene
from vfco_daemon.cli.maintenance.asking import explain
from vfco_daemon.cli.options import add_json, checked
from vfco_daemon.cli.output import YES, bad, faint, good, say, say_json, say_table, strong
from vfco_daemon.cli.progress import progress_bar
from vfco_daemon.client import Client, ClientError, HttpClient
from vfco_daemon.client.http import DEFAULT_URL
from vfco_daemon.config import Address, Settings, values
from vfco_daemon.core.messages import Answer, DrainReply
from vfco_daemon.errors import ArgumentError
from vfco_daemon.wording import duration, listed

_OWN_BROKER = object()
_READY_SECONDS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--keep", action="store_true", help="go on serving, until Ctrl-C")
    parser.add_argument("--carrier", action="store_true", help="play the made-up carrier")
    parser.add_argument(
        "--write", type=Path, metavar="DIR", help="with --carrier: only write its files there"
    )
    parser.add_argument(
        "--kafka",
        nargs="?",
        const=_OWN_BROKER,
        type=checked(values.address),
        metavar="HOST:PORT",
        help="play it through Kafka: a broker of yours, or in a checkout one that it starts",
    )
    parser.add_argument(
        "--port",
        type=checked(values.integer(0)),
        help=f"the daemon's (default: {Settings().listen.port} with --keep if free, or else any)",
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.write is not None:
        return _write_carrier(arguments)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with contextlib.ExitStack() as stack:
        directory = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="vfco-demo-")))
        scene = (carrier_outage if arguments.carrier else outage).scene(directory)
        with progress_bar("starting"):
            kafka = _kafka_flags(arguments, directory, stack)
            flags = {
                **scene.flags,
                "listen": Address("127.0.0.1", _port(arguments)),
                **kafka,
            }
            words = [*_words(flags), *(["--create-topics"] if kafka else [])]
            daemon = stack.enter_context(contextlib.closing(Daemon(directory, words)))
            url = asyncio.run(_wait_until_ready(daemon))

        result = asyncio.run(_play(url, kafka, scene, aloud=not arguments.json))
        with contextlib.suppress(KeyboardInterrupt):
            if arguments.json:
                say_json(result)
            else:
                _say_what_next(url, kafka, scene, keep=arguments.keep)
            if arguments.keep:
                daemon.wait()
    return YES


def _write_carrier(arguments: argparse.Namespace) -> int:
    if not arguments.carrier:
        raise ArgumentError("--write goes with --carrier")
    arguments.write.mkdir(parents=True, exist_ok=True)
    files = [str(file) for file in Carrier().write(arguments.write)]
    if arguments.json:
        say_json({"files": files})
    else:
        say(f"wrote {listed(files)}")
    return YES


def _port(arguments: argparse.Namespace) -> int:
    if arguments.port is not None:
        return int(arguments.port)
    usual = Settings().listen.port
    return usual if arguments.keep and are_free(usual) else 0


def _kafka_flags(
    arguments: argparse.Namespace, directory: Path, stack: contextlib.ExitStack
) -> dict[str, str]:
    if arguments.kafka is _OWN_BROKER:
        broker = local_broker(directory / "kafka", usual_port=arguments.keep)
        return {"kafka": stack.enter_context(broker)}
    if arguments.kafka:
        # A real daemon may be following the usual topics on this broker.
        return {"kafka": str(arguments.kafka), "topic-prefix": f"vfco-demo-{uuid.uuid4().hex[:8]}"}
    return {}


def _words(flags: dict[str, Any]) -> list[str]:
    return [word for name, value in flags.items() for word in (f"--{name}", str(value))]


async def _wait_until_ready(daemon: Daemon) -> str:
    url = await daemon.url()
    try:
        async with HttpClient(url) as client:
            await wait_for_state(client, _READY_SECONDS, limit=0)
    except ClientError as error:
        raise daemon.failure(f"the daemon is not ready: {error}") from error
    return url


async def _play(url: str, kafka: dict[str, str], scene: Scene, *, aloud: bool) -> dict[str, Any]:
    client: Client = HttpClient(url)
    if kafka:
        prefix = kafka.get("topic-prefix", Settings().topic_prefix)
        client = quiet_kafka_client(bootstrap_servers=kafka["kafka"], topic_prefix=prefix)
    if aloud:
        for line in scene.introduction:
            say(*line)
        say(f"Talking to the daemon through {'Kafka at ' + kafka['kafka'] if kafka else url}")
        say()
    steps = []
    async with client:
        async for step in scene.play(client, url):
            steps.append({"story": step.story, "answer": msgspec.to_builtins(step.answer)})
            if aloud:
                say(step.story)
                _show(step.answer)
        latencies = await latency.measure(client, url, scene.nodes)
    if aloud:
        say()
        say(strong("Measured just now"))
        rows = [
            (each.what, duration(each.seconds), faint(f"{each.statistic} of {each.samples}"))
            for each in latencies
        ]
        say_table(rows, right=[1], indent="    ")
    return {
        "url": url,
        "kafka": kafka.get("kafka"),
        "topic_prefix": kafka.get("topic-prefix"),
        "steps": steps,
        "latencies": [each._asdict() for each in latencies],
    }


def _show(answer: Answer | DrainReply) -> None:
    if isinstance(answer, Answer):
        answers.show(answer, indent="    ")
    elif answer.granted:
        say("    ", good("granted"))
    else:
        say("    ", bad("not granted"), f": {explain(answer.reasons or ())}")


def _say_what_next(url: str, kafka: dict[str, str], scene: Scene, *, keep: bool) -> None:
    vfco = _own_name()
    say()
    if prefix := kafka.get("topic-prefix"):
        say(f"The demo's topics, {prefix}.*, stay on your broker; delete them when you like.")
    if not keep:
        say(f"To see this outage on a live map: {vfco} {scene.command} --keep")
        return
    where = _words(kafka or ({} if url.rstrip("/") == DEFAULT_URL else {"url": url}))
    say("The live map is at ", strong(url), " until you press Ctrl-C. In another terminal, try:")
    for command in (scene.remedy, "ask cut-off", "ask critical"):
        say(f"    {' '.join([vfco, command, *where])}")


def _own_name() -> str:
    """How the user can run this program again."""
    program = Path(sys.argv[0])
    if program.name != "vfco":
        return f"{shlex.quote(sys.executable)} -m vfco_daemon"
    if shutil.which("vfco") == str(program):
        return "vfco"
    inside = program.is_relative_to(Path.cwd()) and program.parent != Path.cwd()
    return shlex.quote(str(program.relative_to(Path.cwd()) if inside else program))

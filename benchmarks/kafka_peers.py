"""The bare aiokafka loops that the daemon is measured against, each run as a process."""

import asyncio
import sys
from functools import partial

import msgspec
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer


async def echo(address, source, destination):
    """Sends each record back, with its key and headers. It does not wait for acknowledgements."""
    consumer = AIOKafkaConsumer(
        source,
        bootstrap_servers=address,
        group_id=source,
        auto_offset_reset="earliest",
        session_timeout_ms=60_000,
    )
    async with consumer, AIOKafkaProducer(bootstrap_servers=address) as producer:
        print("ready", flush=True)
        while True:
            for records in (await consumer.getmany(timeout_ms=1000)).values():
                for record in records:
                    headers = list(record.headers)
                    await producer.send(destination, record.value, record.key, headers=headers)


async def count(address, source, step, decode=None):
    """Counts records, decodes them if asked to, and prints a line each time it has read `step` more."""
    consumer = AIOKafkaConsumer(source, bootstrap_servers=address, auto_offset_reset="earliest")
    async with consumer:
        print("ready", flush=True)
        total = 0
        while True:
            for records in (await consumer.getmany(timeout_ms=1000)).values():
                total += len(records)
                for record in records if decode else ():
                    decode(record.value)
            if total >= int(step):
                total -= int(step)
                print("done", flush=True)


if __name__ == "__main__":
    loops = {"echo": echo, "count": count, "decode": partial(count, decode=msgspec.json.decode)}
    asyncio.run(loops[sys.argv[1]](*sys.argv[2:]))

"""The SQLite file that holds the events of a daemon without Kafka."""

from vfco_daemon.journal.store import GAP, Checkpoint, Contents, Journal, JournalError, Record

__all__ = ["GAP", "Checkpoint", "Contents", "Journal", "JournalError", "Record"]

"""Kafka as the event log, and as a way to ask."""

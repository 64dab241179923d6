"""The ways in and out: Kafka and HTTP. Each is a thin layer over the service."""

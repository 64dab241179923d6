"""The release that is running."""

from importlib import metadata


def release() -> str:
    try:
        return metadata.version("vfco-daemon")
    except metadata.PackageNotFoundError:
        return "unreleased"

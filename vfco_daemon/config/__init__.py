"""The daemon's settings, from flags, the environment and a YAML file."""

from vfco_daemon.config.loading import load_settings, misspelt_variables
from vfco_daemon.config.settings import MEANINGS, SECRETS, Settings
from vfco_daemon.config.values import Address, Secret

__all__ = [
    "MEANINGS",
    "SECRETS",
    "Address",
    "Secret",
    "Settings",
    "load_settings",
    "misspelt_variables",
]

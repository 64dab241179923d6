"""The kinds of device that are no router, and the roles, names and ports that give each away."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Kind:
    """`roles` fits a whole role, and `names` words of a name that holds one of the `needles`."""

    noun: str
    flag: str
    roles: str
    names: str
    needles: tuple[str, ...]
    # Why it is a warning too, if it is.
    harm: str = ""

    @property
    def cable(self) -> str:
        """What its cables are called."""
        return "power" if self is POWER else self.noun.split()[0]


PANEL = Kind(
    "patch panel",
    "--pass-through",
    r"(.* )?(patch ?panels?|odfs?)( .*)?|((fib(er|re)|copper) )?panels?",
    r"patch ?panel|odf",
    ("patch", "odf"),
    "a panel is read as joining all its ports",
)
POWER = Kind(
    "PDU",
    "--leave-out",
    r"(.* )?(pdus?|power (distribution|strip)s?)( .*)?|ups|power",
    r"pdu",
    ("pdu",),
    "power cables are read as links",
)
CONSOLE = Kind(
    "console server",
    "--leave-out",
    r"(.* )?(console|terminal) ?servers?|(serial |oob )?consoles?",
    r"console ?(server|srv)|term(inal)? ?(server|srv)|console(?= \d)",
    ("console", "term"),
    "console cables are read as links",
)
MANAGEMENT = Kind(
    "management device",
    "--leave-out",
    r"(.* )?(oobm?|out of band|mgmt|management)( (switch|router|network|sw)(e?s)?)?",
    r"oobm?|mgmt",
    ("oob", "mgmt"),
    "management links are read as carrying traffic",
)
SERVER = Kind(
    "server",
    "--no-transit",
    r"(?!route )(.* )?(servers?|hosts?|hypervisors?|compute( node)?|storage|workstations?)",
    r"srv|server|esxi?|compute",
    ("srv", "server", "esx", "compute"),
)
KINDS = (PANEL, POWER, CONSOLE, MANAGEMENT, SERVER)
ROLE_ATTRIBUTES = ("role", "devicerole", "function", "category", "kind", "type", "nodetype")
# By its type or its name, a port is on a device of some kind, or else leads to one.
ON, LEADS_TO = 0, 1
_PORTS = (
    (
        PANEL,
        ON,
        r"(dcim )?(front|rear)( ?port)?",
        r"(front|rear)( ?port)? [\d ]+|.*\d rear|back [\d ]+",
    ),
    (POWER, ON, r".*power ?outlet", r"(power )?(outlet|receptacle)( .*)?|c 1[39] \d+"),
    (
        POWER,
        LEADS_TO,
        r".*power ?port",
        r"(psu|pem|pwr|(power |ac )?inlet|power( supply| port| in(put)?)?)( \d+| [ab])?"
        r"|ps (\d|[ab])",
    ),
    (CONSOLE, ON, r".*console ?server ?port", r"ttys \d+"),
    (CONSOLE, LEADS_TO, r".*console ?port", r"(serial |usb )?(console|con)( port)?( \d+)?"),
    (
        MANAGEMENT,
        LEADS_TO,
        r"(?!)",
        r"(mgmt|mgmt ?eth|management|fxp|ilo|idrac|ipmi|bmc|cimc|oobm?)( [\d ]+| \d+ r.*)?",
    ),
)
_ANY_PORT_NAME = re.compile("|".join(names for *_, names in _PORTS))
_WORD = re.compile(r"\d+|[^\W\d_]+")
PANEL_NAME = re.compile(r"(?:.{0,60}[\W_])?(pp|panel|patch)(?![a-z])", re.IGNORECASE)
_POSITION = re.compile(r"(?:([fr])p? )?(?:port |[a-h] )?(\d[\d ]*?)(?: ([abfr]))?")


def kind_of_role(words: str, is_role: bool) -> Kind | None:
    """As a role, "power" is a PDU. As a type or a category, it could be anything."""
    for kind in KINDS:
        if re.fullmatch(kind.roles, words):
            return (
                kind
                if is_role or kind in (MANAGEMENT, SERVER) or re.search(kind.names, words)
                else None
            )
    return None


def meaning_of_port(port: str, port_type: str) -> tuple[Kind, int] | None:
    """A port's type overrules its name, though an interface may still be for management."""
    if typed := words_of(port_type):
        for kind, where, types, _ in _PORTS:
            if re.fullmatch(types, typed):
                return kind, where
    # Most names tell nothing, which one match shows.
    if not _ANY_PORT_NAME.fullmatch(named := words_of(port)):
        return None
    for kind, where, _, names in _PORTS:
        if (kind is MANAGEMENT or not typed.endswith("interface")) and re.fullmatch(names, named):
            return kind, where
    return None


def side_of_port(port: str) -> tuple[str, str] | None:
    """For a name that a panel's port could have: `f`, `r` or no side, and its number."""
    found = _POSITION.fullmatch(words_of(port))
    return (found[1] or found[3] or "", found[2]) if found else None


def words_of(text: str) -> str:
    return " ".join(_WORD.findall(text[:100].lower()))

"""What must follow from the one definition of each question."""

import inspect
import re

import pytest

from tests.shared_data import ROOT
from vfco_daemon.cli.ops import WORDINGS
from vfco_daemon.client import Client
from vfco_daemon.core import messages
from vfco_daemon.core.queries import answers


@pytest.mark.parametrize("kind", messages.OPS, ids=messages.OPS.get)
def test_each_question_has_all_its_parts(kind):
    op = messages.OPS[kind]
    assert kind in answers._COMPUTATIONS
    assert op in WORDINGS
    assert kind.__name__ in inspect.getsource(Client)
    assert re.search(rf"^\| `{op}` \|", (ROOT / "docs/messages.md").read_text(), re.M)
    assert kind.is_verdict == ("safe" in kind.reply.__struct_fields__)
    assert kind.is_verdict == ("allow_stale" in kind.__struct_fields__)

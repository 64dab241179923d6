"""Writes a notice as the incoming webhook of a chat takes it, with every name kept as text."""

import html
import re
from collections.abc import Callable

import msgspec

from vfco_daemon.core.messages import Notice
from vfco_daemon.wording import shortened

# Slack refuses a section of over 3,000 characters, and Mattermost may split a post at 4,000.
_LONGEST_LINE = 1_400


def chat_message(chat: str, notice: bytes) -> bytes:
    return msgspec.json.encode(_CHATS[chat](_lines(msgspec.json.decode(notice, type=Notice))))


def _lines(notice: Notice) -> list[str]:
    lines = [notice.summary]
    if notice.situation and notice.situation != notice.summary.removeprefix(f"{notice.service}: "):
        lines.append(f"Now {notice.situation}")
    if notice.as_of.stale:
        lines.append("The state is stale: failures may have been missed")
    return [_inert(shortened(line, _LONGEST_LINE)) for line in lines]


def _inert(line: str) -> str:
    """One line, without the `<` that opens a mention or a link in all three chats.

    Mattermost rewrites `<!channel>` and `<address|text>` before it parses any escape.
    """
    printable = "".join(letter if letter.isprintable() else " " for letter in line)
    return printable.replace("<", "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}")


def _slack(lines: list[str]) -> object:
    """The blocks are what is shown; `text` is for notifications."""
    return {
        "text": html.escape(lines[0], quote=False),
        "mrkdwn": False,
        "unfurl_links": False,
        "unfurl_media": False,
        "blocks": [
            {"type": "section", "text": {"type": "plain_text", "text": line, "emoji": False}}
            for line in lines
        ],
    }


def _mattermost(lines: list[str]) -> object:
    """It has no plain text, but looks for neither mentions nor markup in a code span."""
    return {"text": "\n".join("`" + line.replace("`", "'") + "`" for line in lines)}


def _teams(lines: list[str]) -> object:
    """An Adaptive Card. A TextRun, unlike a TextBlock, is not read as Markdown."""
    # Two braces would open a DATE or TIME function.
    runs = [{"type": "TextRun", "text": re.sub(r"\{(?=\{)", "{ ", line)} for line in lines]
    card = {
        "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]} for run in runs],
    }
    attachment = {
        "contentType": "application/vnd.microsoft.card.adaptive",
        "contentUrl": None,
        "content": card,
    }
    return {"type": "message", "attachments": [attachment]}


_CHATS: dict[str, Callable[[list[str]], object]] = {
    "slack": _slack,
    "mattermost": _mattermost,
    "teams": _teams,
}

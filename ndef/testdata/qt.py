"""Decodes NDEF messages with Qt, and encodes them again.

Each line of input is a message in hex. Each line of output is JSON with the
records that Qt saw, and with the message as Qt writes it.
"""

import json
import sys

from PyQt6.QtCore import QByteArray, QUrl
from PyQt6.QtNfc import QNdefMessage, QNdefNfcTextRecord, QNdefNfcUriRecord, QNdefRecord


def records(data: QByteArray) -> list[QNdefRecord]:
    message = QNdefMessage.fromByteArray(data)
    return [QNdefRecord(message[i]) for i in range(len(message))]


def describe(record: QNdefRecord) -> dict[str, object]:
    name = record.type().data().decode()
    fields: dict[str, object] = {"type": name, "size": record.payload().size()}
    if record.typeNameFormat() != QNdefRecord.TypeNameFormat.NfcRtd:
        return fields
    if name == "U":
        fields["uri"] = QNdefNfcUriRecord(record).uri().toString()
    elif name == "T":
        text = QNdefNfcTextRecord(record)
        fields.update(text=text.text(), language=text.locale())
    elif name == "Sp":  # Qt's class for Smart Posters crashes Python.
        parts = [describe(part) for part in records(record.payload())]
        fields["uri"] = next(part["uri"] for part in parts if "uri" in part)
        fields["titles"] = [part for part in parts if "text" in part]
    return fields


def rewrite(record: QNdefRecord) -> QNdefRecord:
    """Lets Qt choose the URI's prefix, and turns text into Qt's UTF-16."""
    fields = describe(record)
    if fields["type"] == "U":
        uri = QNdefNfcUriRecord()
        uri.setUri(QUrl(str(fields["uri"])))
        return uri
    if fields["type"] == "T":
        text = QNdefNfcTextRecord()
        text.setLocale(str(fields["language"]))
        text.setEncoding(QNdefNfcTextRecord.Encoding.Utf16)
        text.setText(str(fields["text"]))
        return text
    return record


for line in sys.stdin:
    parsed = records(QByteArray(bytes.fromhex(line)))  # type: ignore[call-overload]
    written = QNdefMessage([rewrite(record) for record in parsed]).toByteArray()
    print(json.dumps({"records": [describe(record) for record in parsed], "written": written.data().hex()}))

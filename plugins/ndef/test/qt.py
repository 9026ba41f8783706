"""Lets Qt's NDEF classes read or write messages: qt.py read|write, with a JSON list on standard input."""
import json
import sys

from PyQt6.QtCore import QByteArray, QUrl
from PyQt6.QtNfc import QNdefMessage, QNdefNfcSmartPosterRecord, QNdefNfcTextRecord, QNdefNfcUriRecord, QNdefRecord

Format = QNdefRecord.TypeNameFormat
Encoding = QNdefNfcTextRecord.Encoding
Action = QNdefNfcSmartPosterRecord.Action
ACTIONS = {"do": Action.DoAction, "save": Action.SaveAction, "edit": Action.EditAction}
FORMATS = {"mime": Format.Mime, "external": Format.ExternalRtd, "absolute-uri": Format.Uri, "unknown": Format.Unknown}
NAME_FIELDS = {"mime": "mediaType", "external": "name", "absolute-uri": "name"}


def read_text(record):
    encoding = "utf-8" if record.encoding() == Encoding.Utf8 else "utf-16"
    return {"text": record.text(), "language": record.locale(), "encoding": encoding}


def read(record):
    name = bytes(record.type()).decode()
    if record.typeNameFormat() != Format.NfcRtd:
        kind = next(kind for kind, tnf in FORMATS.items() if tnf == record.typeNameFormat())
        named = {NAME_FIELDS[kind]: name} if kind in NAME_FIELDS else {}
        return {"type": kind, "data": bytes(record.payload()).hex(), **named}
    if name == "U":
        return {"type": "uri", "uri": QNdefNfcUriRecord(record).uri().toString()}
    if name == "T":
        return {"type": "text", **read_text(QNdefNfcTextRecord(record))}
    # In Qt 6.4 the converting constructor crashes, even on Qt's own posters.
    poster = QNdefNfcSmartPosterRecord()
    poster.setPayload(record.payload())
    return {
        "type": "smart-poster",
        "uri": poster.uri().toString(),
        "titles": [read_text(title) for title in poster.titleRecords()],
        "action": next(word for word, action in ACTIONS.items() if action == poster.action()),
        "size": poster.size(),
        "mediaType": poster.typeInfo(),
        "records": [read(icon) for icon in poster.iconRecords()],
    }


def write_text(fields):
    record = QNdefNfcTextRecord()
    record.setEncoding(Encoding.Utf8 if fields["encoding"] == "utf-8" else Encoding.Utf16)
    record.setLocale(fields["language"])
    record.setText(fields["text"])
    return record


def write(fields):
    kind = fields["type"]
    if kind == "text":
        return write_text(fields)
    if kind in FORMATS:
        record = QNdefRecord()
        record.setTypeNameFormat(FORMATS[kind])
        record.setType(fields.get(NAME_FIELDS.get(kind), "").encode())
        record.setPayload(bytes.fromhex(fields["data"]))
        return record
    record = QNdefNfcUriRecord() if kind == "uri" else QNdefNfcSmartPosterRecord()
    record.setUri(QUrl(fields["uri"]))
    if kind == "smart-poster":
        for title in fields["titles"]:
            record.addTitle(write_text(title))
        for icon in fields["records"]:
            record.addIcon(icon["mediaType"].encode(), bytes.fromhex(icon["data"]))
        record.setAction(ACTIONS[fields["action"]])
        record.setSize(fields["size"])
        record.setTypeInfo(fields["mediaType"])
    return record


def read_message(text):
    message = QNdefMessage.fromByteArray(QByteArray(bytes.fromhex(text)))
    records = [message[index] for index in range(len(message))]
    return [{**read(each), **({"id": bytes(each.id()).hex()} if len(each.id()) else {})} for each in records]


def write_message(message):
    records = [write(fields) for fields in message]
    for record, fields in zip(records, message):
        record.setId(bytes.fromhex(fields.get("id", "")))
    return bytes(QNdefMessage(records).toByteArray()).hex()


convert = read_message if sys.argv[1] == "read" else write_message
json.dump([convert(each) for each in json.load(sys.stdin.buffer)], sys.stdout)

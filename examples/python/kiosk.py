#!/usr/bin/python3
"""Admits the cards whose UIDs are on a list, such as ../allowed.txt.

A UID can be copied, so a door that guards anything of value must also
authenticate the card with keys of its own.
"""

import re
import sys
import time
from pathlib import Path
from typing import NoReturn

from gi.repository import Gio, GLib

NAME = "org.nfcident1"
PATH = "/org/nfcident1"
DEFAULT_TIMEOUT = -1
RETRY_SECONDS = 0.5


def read_list(path: str) -> set[str]:
    text = Path(path).read_text(encoding="utf-8-sig")
    return set(re.sub(r"#.*|[: \t]", "", text).upper().split())


def judge(interfaces_added: GLib.Variant, allowed: set[str]) -> None:
    _, interfaces = interfaces_added.unpack()
    card = interfaces.get(f"{NAME}.Card")
    if card is None or card["Initial"]:
        return  # a reader, or a card from a reader's first moments, which may have lain there
    listed = card["UidKind"] != "random" and card["UidHex"] in allowed
    verdict = "admitted" if listed else "refused"
    print(f"{verdict} {card['UidHex']}: {card['Product']}", flush=True)


def connect(allowed: set[str]) -> Gio.DBusConnection:
    # Not Gio.bus_get_sync, whose connection ends the program when the bus restarts.
    bus = Gio.DBusConnection.new_for_address_sync(
        Gio.dbus_address_get_for_bus_sync(Gio.BusType.SYSTEM),
        Gio.DBusConnectionFlags.AUTHENTICATION_CLIENT
        | Gio.DBusConnectionFlags.MESSAGE_BUS_CONNECTION)
    bus.signal_subscribe(
        NAME, "org.freedesktop.DBus.ObjectManager", "InterfacesAdded", PATH, None,
        Gio.DBusSignalFlags.NONE, lambda *signal: judge(signal[-1], allowed))
    return bus


def reconnect(allowed: set[str]) -> Gio.DBusConnection:
    while True:
        try:
            return connect(allowed)
        except GLib.Error:
            time.sleep(RETRY_SECONDS)


def claim(bus: Gio.DBusConnection) -> None:
    """Keeps the radio on, in case the daemon polls on demand."""
    bus.call_sync(NAME, PATH, f"{NAME}.Manager", "Claim", None,
                  None, Gio.DBusCallFlags.NONE, DEFAULT_TIMEOUT)


def follow(bus: Gio.DBusConnection) -> None:
    """Handles signals until the bus goes, and claims each daemon that appears."""
    watch = Gio.bus_watch_name_on_connection(
        bus, NAME, Gio.BusNameWatcherFlags.NONE,
        lambda *_: claim(bus),
        lambda *_: print("nfcidentd is gone; waiting for it", file=sys.stderr))
    while not bus.is_closed():
        GLib.MainContext.default().iteration(True)
    Gio.bus_unwatch_name(watch)


def main() -> NoReturn:
    if len(sys.argv) != 2:
        sys.exit("usage: kiosk.py LIST")
    try:
        allowed = read_list(sys.argv[1])
        bus = connect(allowed)
        claim(bus)
    except (OSError, UnicodeError) as error:
        sys.exit(f"cannot read the list: {error}")
    except GLib.Error as error:
        sys.exit(f"{error.message}\nIs nfcidentd running, and are you in the group nfcident?")
    while True:
        follow(bus)
        bus = reconnect(allowed)


if __name__ == "__main__":
    main()

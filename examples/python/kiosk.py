#!/usr/bin/python3
"""Shows a desktop notification that admits only DESFire cards signed by NXP.

A signature can be copied, so a door that guards anything of value must also
authenticate the card with keys of its own.
"""

import sys

from gi.repository import Gio, GLib

NAME = "org.nfcident1"
PATH = "/org/nfcident1"
DEFAULT_TIMEOUT = -1


def notify(summary: str, body: str) -> None:
    service = "org.freedesktop.Notifications"
    actions: list[str] = []
    hints: dict[str, GLib.Variant] = {}
    arguments = ("Kiosk", 0, "", summary, body, actions, hints, DEFAULT_TIMEOUT)
    try:
        Gio.bus_get_sync(Gio.BusType.SESSION).call_sync(
            service, "/org/freedesktop/Notifications", service, "Notify",
            GLib.Variant("(susssasa{sv}i)", arguments),
            None, Gio.DBusCallFlags.NONE, DEFAULT_TIMEOUT)
    except GLib.Error as error:
        print(f"no notification: {error.message}", file=sys.stderr)


def judge(added: Gio.DBusObject) -> None:
    card = added.get_interface(f"{NAME}.Card")
    if not isinstance(card, Gio.DBusProxy):
        return  # a reader
    family, originality, uid, product = (
        str(card.get_cached_property(name).unpack())
        for name in ("Family", "Originality", "UidHex", "Product"))
    genuine = family == "desfire" and originality == "valid"
    verdict = "admitted" if genuine else "refused"
    print(f"{verdict} {uid}: {product}", flush=True)
    notify(f"Card {verdict}", product)


def claim(daemon: Gio.DBusObjectManagerClient) -> None:
    """Keeps the radio on, in case the daemon polls on demand."""
    daemon.get_connection().call_sync(
        NAME, PATH, f"{NAME}.Manager", "Claim", None,
        None, Gio.DBusCallFlags.NONE, DEFAULT_TIMEOUT)


def claim_after_restart(daemon: Gio.DBusObjectManagerClient, _: object) -> None:
    if daemon.get_name_owner():
        claim(daemon)


def main() -> None:
    daemon = Gio.DBusObjectManagerClient.new_for_bus_sync(
        Gio.BusType.SYSTEM, Gio.DBusObjectManagerClientFlags.NONE, NAME, PATH)
    daemon.connect("object-added", lambda _, added: judge(added))
    daemon.connect("notify::name-owner", claim_after_restart)
    claim(daemon)
    for present in daemon.get_objects():
        judge(present)
    GLib.MainLoop().run()


if __name__ == "__main__":
    try:
        main()
    except GLib.Error as error:
        sys.exit(f"{error.message}\nIs nfcidentd running, and are you in the group nfcident?")

// Prints what the daemon tells a client that gdbus-codegen has made.
#include "nfcident.h"

static GError *error;

static void print_formatted(NfcidentManager *manager, GVariant *uid, const char *format) {
	g_autofree char *text = NULL;
	nfcident_manager_call_format_uid_sync(manager, uid, format, &text, NULL, &error);
	g_assert_no_error(error);
	g_print("%s %s\n", format, text);
}

static void print_records(GVariant *details) {
	g_autoptr(GVariantIter) records = NULL;
	GVariant *record;
	g_assert_true(g_variant_lookup(details, "records", "aa{sv}", &records));
	while (g_variant_iter_loop(records, "@a{sv}", &record)) {
		const char *kind, *uri;
		g_assert_true(g_variant_lookup(record, "kind", "&s", &kind));
		g_assert_true(g_variant_lookup(record, "uri", "&s", &uri));
		g_print("record %s %s\n", kind, uri);
	}
}

// The specification has a receiver ignore the header flags that it does not know.
static void ping_with_unknown_flag(GDBusConnection *bus) {
	g_autoptr(GDBusMessage) call = g_dbus_message_new_method_call("org.nfcident1", "/", "org.freedesktop.DBus.Peer", "Ping");
	g_dbus_message_set_flags(call, 8);
	g_autoptr(GDBusMessage) reply = g_dbus_connection_send_message_with_reply_sync(bus, call, 0, -1, NULL, NULL, &error);
	g_assert_no_error(error);
	g_assert_cmpint(g_dbus_message_get_message_type(reply), ==, G_DBUS_MESSAGE_TYPE_METHOD_RETURN);
}

int main(void) {
	g_autoptr(GDBusConnection) bus = g_bus_get_sync(G_BUS_TYPE_SYSTEM, NULL, &error);
	g_assert_no_error(error);
	ping_with_unknown_flag(bus);

	NfcidentManager *manager = nfcident_manager_proxy_new_sync(bus, 0, "org.nfcident1", "/org/nfcident1", NULL, &error);
	g_assert_no_error(error);
	GDBusObjectManager *objects = nfcident_object_manager_client_new_sync(bus, 0, "org.nfcident1", "/org/nfcident1", NULL, &error);
	g_assert_no_error(error);
	for (GList *object = g_dbus_object_manager_get_objects(objects); object; object = object->next) {
		NfcidentCard *card = nfcident_object_peek_card(object->data);
		if (card) {
			g_print("product %s\n", nfcident_card_get_product_id(card));
			print_formatted(manager, nfcident_card_get_uid(card), "hex");
			print_formatted(manager, nfcident_card_get_uid(card), "dec-be");
			print_records(nfcident_card_get_details(card));
		}
	}
	return 0;
}

/*
 * The peer of the serial back end. It polls libnfc's default device in a tight loop
 * for the same technologies as the daemon, sends the first card that answers the
 * frames given in hex as its arguments, and prints its UID. It polls again when a
 * line comes on its standard input.
 */
#include <nfc/nfc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static const nfc_modulation technologies[] = {
	{NMT_JEWEL, NBR_106}, {NMT_FELICA, NBR_212}, {NMT_ISO14443B, NBR_106}, {NMT_ISO14443A, NBR_106},
};
enum { TECHNOLOGIES = sizeof technologies / sizeof *technologies, SAK_ISO_DEP = 0x20 };

static nfc_context *context;
static nfc_device *device;
static volatile sig_atomic_t stopped;

static void stop(int number) { stopped = number; }

/* libnfc marks the port as its own until the device is closed. */
static void quit(int status)
{
	nfc_close(device);
	nfc_exit(context);
	exit(status);
}

static int check(int result)
{
	if (stopped)
		quit(EXIT_SUCCESS);
	if (result < 0) {
		nfc_perror(device, "libnfc");
		quit(EXIT_FAILURE);
	}
	return result;
}

static void send_frame(const char *hex)
{
	uint8_t frame[64], answer[264];
	size_t size = 0;
	while (size < sizeof frame && sscanf(hex + 2 * size, "%2hhx", &frame[size]) == 1)
		size++;
	check(nfc_initiator_transceive_bytes(device, frame, size, answer, sizeof answer, -1));
}

static void print_uid(const nfc_target *card)
{
	bool type_a = card->nm.nmt == NMT_ISO14443A;
	const uint8_t *uid = type_a ? card->nti.nai.abtUid : card->nti.nfi.abtId;
	size_t size = type_a ? card->nti.nai.szUidLen : sizeof card->nti.nfi.abtId;
	for (size_t i = 0; i < size; i++)
		printf("%02X", uid[i]);
	puts("");
}

int main(int argc, char **argv)
{
	setvbuf(stdout, NULL, _IOLBF, 0);
	nfc_init(&context);
	if (!context || !(device = nfc_open(context, NULL)))
		return EXIT_FAILURE;
	signal(SIGTERM, stop);
	check(nfc_initiator_init(device));
	check(nfc_device_set_property_bool(device, NP_INFINITE_SELECT, false));

	while (getchar() == '\n') {
		nfc_target card;
		puts("polling");
		for (size_t i = 0; !check(nfc_initiator_select_passive_target(device, technologies[i], NULL, 0, &card));)
			i = (i + 1) % TECHNOLOGIES;
		/* With easy framing, the chip would take a tag's GetVersion for an authentication. */
		bool plain_tag = card.nm.nmt == NMT_ISO14443A && !(card.nti.nai.btSak & SAK_ISO_DEP);
		check(nfc_device_set_property_bool(device, NP_EASY_FRAMING, !plain_tag));
		for (int i = 1; i < argc; i++)
			send_frame(argv[i]);
		print_uid(&card);
		check(nfc_device_set_property_bool(device, NP_ACTIVATE_FIELD, false));
		check(nfc_device_set_property_bool(device, NP_ACTIVATE_FIELD, true));
	}
	quit(EXIT_SUCCESS);
}

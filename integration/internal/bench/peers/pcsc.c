/*
 * The peer of the PC/SC back end. It waits for a card in pcscd's first reader, sends it
 * the commands given in hex as its arguments, and prints the data of the first answer,
 * which is the UID. It waits for the next card when a line comes on its standard input.
 */
#include <stdio.h>
#include <stdlib.h>
#include <winscard.h>

enum { STATUS_SIZE = 2 };

static void check(LONG result)
{
	if (result != SCARD_S_SUCCESS) {
		fprintf(stderr, "libpcsclite: %s\n", pcsc_stringify_error(result));
		exit(EXIT_FAILURE);
	}
}

static void await_state(SCARDCONTEXT context, SCARD_READERSTATE *reader, DWORD state)
{
	while (!(reader->dwCurrentState & state)) {
		check(SCardGetStatusChange(context, INFINITE, reader, 1));
		reader->dwCurrentState = reader->dwEventState;
	}
}

static DWORD transmit(SCARDHANDLE card, DWORD protocol, const char *hex, BYTE answer[MAX_BUFFER_SIZE])
{
	BYTE command[64];
	DWORD size = 0, answer_size = MAX_BUFFER_SIZE;
	while (size < sizeof command && sscanf(hex + 2 * size, "%2hhx", &command[size]) == 1)
		size++;
	check(SCardTransmit(card, protocol == SCARD_PROTOCOL_T0 ? SCARD_PCI_T0 : SCARD_PCI_T1, command, size, NULL, answer, &answer_size));
	return answer_size;
}

int main(int argc, char **argv)
{
	SCARDCONTEXT context;
	char names[1024];
	DWORD names_size = sizeof names;
	setvbuf(stdout, NULL, _IOLBF, 0);
	check(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context));
	check(SCardListReaders(context, NULL, names, &names_size));
	SCARD_READERSTATE reader = {.szReader = names};

	while (argc > 1 && getchar() == '\n') {
		SCARDHANDLE card;
		DWORD protocol;
		BYTE uid[MAX_BUFFER_SIZE], answer[MAX_BUFFER_SIZE];
		await_state(context, &reader, SCARD_STATE_EMPTY);
		puts("polling");
		await_state(context, &reader, SCARD_STATE_PRESENT);
		check(SCardConnect(context, names, SCARD_SHARE_SHARED, SCARD_PROTOCOL_ANY, &card, &protocol));
		DWORD uid_size = transmit(card, protocol, argv[1], uid);
		for (int i = 2; i < argc; i++)
			transmit(card, protocol, argv[i], answer);
		for (DWORD i = 0; i + STATUS_SIZE < uid_size; i++)
			printf("%02X", uid[i]);
		puts("");
		check(SCardDisconnect(card, SCARD_LEAVE_CARD));
	}
	return EXIT_SUCCESS;
}

/* Another PC/SC program. Usage: other-program READER ACTION [HEX]
 *   exclusive, transaction: holds the card that way, prints a line, and lets go when its input ends
 *   reset, unpower: does that to the card
 *   meddle: sends the command over and over, until its input ends */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <winscard.h>

static SCARDCONTEXT context;
static SCARDHANDLE card;
static DWORD protocol;

static void check(LONG result) {
  if (result == SCARD_S_SUCCESS) return;
  fprintf(stderr, "%s\n", pcsc_stringify_error(result));
  exit(1);
}

static void connect_to(const char *reader, DWORD share) {
  LONG result;
  while ((result = SCardConnect(context, reader, share, SCARD_PROTOCOL_ANY, &card, &protocol)) == SCARD_E_SHARING_VIOLATION)
    usleep(1000);
  check(result);
}

static int input_ended(int wait_ms) { return poll(&(struct pollfd){.fd = 0, .events = POLLIN}, 1, wait_ms) > 0; }

static void meddle(const char *reader, const char *hex) {
  BYTE command[261], response[258];
  DWORD size = 0;
  while (size < sizeof command && sscanf(hex + 2 * size, "%2hhx", command + size) == 1) size++;
  while (!input_ended(2)) {
    DWORD length = sizeof response;
    connect_to(reader, SCARD_SHARE_SHARED);
    if (SCardBeginTransaction(card) == SCARD_S_SUCCESS) {
      SCardTransmit(card, protocol == SCARD_PROTOCOL_T0 ? SCARD_PCI_T0 : SCARD_PCI_T1, command, size, NULL, response, &length);
      SCardEndTransaction(card, SCARD_LEAVE_CARD);
      puts("sent");
    }
    SCardDisconnect(card, SCARD_LEAVE_CARD);
  }
}

int main(int count, char **args) {
  if (count < 3) return 2;
  const char *reader = args[1], *action = args[2];
  setbuf(stdout, NULL);
  check(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context));
  if (!strcmp(action, "meddle") && count == 4) return meddle(reader, args[3]), 0;

  connect_to(reader, strcmp(action, "exclusive") ? SCARD_SHARE_SHARED : SCARD_SHARE_EXCLUSIVE);
  if (!strcmp(action, "reset")) return check(SCardDisconnect(card, SCARD_RESET_CARD)), 0;
  if (!strcmp(action, "unpower")) return check(SCardDisconnect(card, SCARD_UNPOWER_CARD)), 0;
  check(SCardBeginTransaction(card));
  puts("holding");
  input_ended(-1);
  check(SCardEndTransaction(card, SCARD_LEAVE_CARD));
  check(SCardDisconnect(card, SCARD_LEAVE_CARD));
  return 0;
}
